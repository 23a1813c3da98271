"""The gain files of TOSSIM, the simulator of TinyOS.

A file has lines of two kinds: `gain SRC DST DB` and `noise NODE FLOOR SPREAD`. The short form,
which has three bare columns, is read by `headerless_tables.py`.
"""

import re
from collections.abc import Iterable, Iterator

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..records import Content, Row, Table
from ..source import Source
from .delimited import Line

# A spreadsheet program may have changed the spaces to commas or semicolons, and added quotes.
_GAP = r"(?:[ \t]+|[;,])"
_ID = r"[^\s;,]+"
_START_OF_NUMBER = r'"?[-\u2212\u2013+]?\d'
_RECORD = re.compile(
    rf'(?im)^[ \t"]*(gain"?{_GAP}{_ID}|noise"?){_GAP}{_ID}{_GAP}{_START_OF_NUMBER}'
)
_KEYWORD_AND_COMMA = re.compile(r'\s*"?\w*"?,')
# The keyword of each kind of line, with its number of words. A noise line may omit its spread.
_RECORD_SHAPES = (("gain", 4), ("noise", 3), ("noise", 4))
_BOTH_FORMS = "`gain SRC DST DB` nor `noise NODE FLOOR SPREAD`"
_SAMPLED_CHARACTERS = 20_000


def is_tossim(source: Source) -> bool:
    """Tell whether a line near the start of a file is one of TOSSIM's.

    Args:
        source: A text file without a header. In a table, a column or a node may be called "gain".
    """
    return _RECORD.search(source.text[:_SAMPLED_CHARACTERS]) is not None


def read_tossim(source: Source, options: ReadOptions) -> Content:
    """Read a TOSSIM gain file.

    Args:
        source: The file. It gets a fault for each line of neither kind, once the links are read.
        options: The user's options. The noise floors are used only under `use_noise`.

    Returns:
        A table of links from the gain lines, and one of nodes from the noise lines, if any.
    """
    gain_rows = ((line, words[1:]) for line, words in _lines_with(source, "gain"))
    links = _table_of_roles(source, ["source", "destination", "gain"], gain_rows)
    return Content("TOSSIM gain file", nodes=_table_of_nodes(source, options), links=links)


def _table_of_nodes(source: Source, options: ReadOptions) -> Table | None:
    roles = ["id", "noise"] if options.use_noise else ["id"]
    rows: dict[str, Row] = {}  # a node's last line counts
    for line, words in _lines_with(source, "noise"):
        _, node_id, floor_dbm, *_ = words
        rows[node_id] = (line, [node_id, floor_dbm] if options.use_noise else [node_id])
    if not rows:
        return None
    if options.use_noise:
        source.used.add("use_noise")
    else:
        source.skipped["a noise floor (--use-noise takes them)"] += len(rows)
    return _table_of_roles(source, roles, list(rows.values()))


def _table_of_roles(source: Source, roles: list[str], rows: Iterable[Row]) -> Table:
    """Return a table without headings, whose columns have these roles in this order."""
    fits = {role: [(0, column)] for column, role in enumerate(roles)}
    return Table(source, headings=[""] * len(roles), rows=rows, fits=fits)


def _lines_with(source: Source, wanted_keyword: str) -> Iterator[Line]:
    """Yield the lines that start with "gain", or those that start with "noise".

    The file is read once for each keyword. So that titles and invalid lines are counted only
    once, they are counted with the gains.
    """
    wants_gains = wanted_keyword == "gain"
    is_before_records = True
    for line, text in enumerate(source.lines(), start=1):
        if not wants_gains and "noise" not in text.lower():
            continue
        words = _split_words(text.partition("#")[0])
        if not words:
            continue
        keyword = words[0].lower()
        is_record = (keyword, len(words)) in _RECORD_SHAPES
        if is_before_records:
            is_title = not _RECORD.match(text) and not (is_record and keyword == "gain")
            if is_title:
                if wants_gains:
                    source.skipped["a title"] += 1
                continue
            is_before_records = False
        if is_record and keyword == wanted_keyword:
            yield line, words
        elif not is_record and wants_gains:
            source.add_fault(f"{quote_value(text.strip())} is neither {_BOTH_FORMS}.", line)


def _split_words(text: str) -> list[str]:
    # A comma separates words only if one follows the keyword. Otherwise it is a decimal mark.
    has_commas_between_words = ";" not in text and _KEYWORD_AND_COMMA.match(text)
    separator = "," if has_commas_between_words else ";"
    return text.replace(separator, " ").replace('"', " ").split()
