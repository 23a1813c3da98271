"""TOSSIM gain files: `gain SRC DST DB` and `noise NODE FLOOR SPREAD` lines."""

import re
from collections.abc import Iterable, Iterator

from ...._runtime.errors import shown
from ..options import ReadOptions
from ..records import Content, Row, Table
from ..source import Source

_GAP = r"(?:[ \t]+|[;,])"
_NUMBER = r'"?[-\u2212\u2013+]?\d'
_RECORD = re.compile(rf'(?im)^[ \t"]*(gain"?{_GAP}[^\s;,]+|noise"?){_GAP}[^\s;,]+{_GAP}{_NUMBER}')
_FORMS = "`gain SRC DST DB` nor `noise NODE FLOOR SPREAD`"
_HEAD = 20_000


def is_tossim(source: Source) -> bool:
    """Asked only of files with no table header: a column or a node may be called "gain"."""
    return _RECORD.search(source.text[:_HEAD]) is not None


def read_tossim(source: Source, options: ReadOptions) -> Content:
    floors = {words[1]: (line, words[1:3]) for line, words in _records(source, "noise")}
    if floors and options.use_noise:
        source.used.add("use_noise")
    elif floors:
        source.skipped["a noise floor (--use-noise takes them)"] += len(floors)
    roles = ["id", "noise"] if options.use_noise else ["id"]
    nodes = _table(source, roles, [(line, own[: len(roles)]) for line, own in floors.values()])
    links = ((line, words[1:]) for line, words in _records(source, "gain"))
    return Content(
        "TOSSIM gain file",
        nodes if floors else None,
        _table(source, ["source", "destination", "gain"], links),
    )


def _table(source: Source, roles: list[str], rows: Iterable[Row]) -> Table:
    return Table(source, [""] * len(roles), rows, {role: [(0, k)] for k, role in enumerate(roles)})


def _records(source: Source, kind: str) -> Iterator[tuple[int, list[str]]]:
    """Lines of neither kind are counted with the gains."""
    started = False
    for line, text in enumerate(source.lines(), 1):
        if (kind == "noise" and "noise" not in text.lower()) or not (
            words := _words(text.partition("#")[0])
        ):
            continue
        keyword = words[0].lower()
        is_record = (keyword, len(words)) in (("gain", 4), ("noise", 3), ("noise", 4))
        is_title = not started and not _RECORD.match(text) and not (is_record and keyword == "gain")
        started = not is_title
        if is_record and not is_title:
            yield from [(line, words)] * (keyword == kind)
        elif kind == "gain" and is_title:
            source.skipped["a title"] += 1
        elif kind == "gain":
            source.fault(
                f"{shown(text.strip())} is neither {_FORMS}.",
                line,
            )


def _words(text: str) -> list[str]:
    commas = ";" not in text and re.match(r'\s*"?\w*"?,', text)
    return text.replace("," if commas else ";", " ").replace('"', " ").split()
