"""A table of flows, for a network that is read already: text, a workbook or a JSON list."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import product

from .. import limits
from ..errors import InputError, counted, listed, shown
from ..network import Flow, Instance
from . import cells
from .formats.archives import content_of_archive
from .formats.delimited import head_of, with_units
from .formats.json_lists import flattened
from .formats.json_text import json_start, parse_json
from .formats.text_table import table_under
from .headers import Fits, fits_of, split_unit, words_of
from .options import ReadOptions
from .records import Content, Table, table_of
from .source import Source

KIND = "table of flows"
# A heading has a role if, beside these fillers, it is one of that role's words.
_FILLERS = {"slot", "slots", "time", "at", "of", "no", "number", "num", "n", "in", "by", "flow"}
_WORDS = {
    "packets": {"packets", "packet", "pkts", "pkt", "count", "demand", "load", "size", "amount"},
    "release": {"release", "released", "start", "earliest", "ready"},
    "deadline": {"deadline", "due"},
}
_UNITS = {"", "slot", "slots", "packets", "pkts"}
_ANY_GATEWAY = {"*", "any", "gateway", "any gateway", "gw"}


def read_flows(
    source: Source,
    instance: Instance,
    aliases: Mapping[str, str],
    notes: list[str],
    options: ReadOptions,
) -> list[Flow]:
    """`aliases` are other names that the network's file has for its nodes."""
    table = _table(source)
    columns = _columns(table)
    known, marks = (
        {**aliases, **{i: i for i in instance.index}},
        cells.DecimalMarks(table.delimiter),
    )
    flows: list[Flow] = []
    for place, row in table.rows:
        texts = {role: row[k] for role, k in columns.items()}
        try:
            limits.require_at_most("the number of flows", len(flows) + 1, limits.FLOWS)
            flows.append(_flow(texts, instance, known))
        except ValueError as error:
            raise source.error(str(error), place) from None
        for role in texts.keys() & _WORDS:
            marks.see(texts[role], place, count=True)
    source.settle(0, skip=False)  # a flow's number is its row's, so no row is skipped
    if doubt := marks.doubt():
        raise source.error(*doubt)
    if not flows:
        raise source.error("it lists no flow.")
    table.note_columns(columns, "flow")
    own = [f"{counted(len(flows), 'flow')}, numbered from 0 in their order", *source.notes]
    own += ["no column of packets: took 1 a flow"] * ("packets" not in columns)
    own += ["no column of destinations: took any gateway"] * ("destination" not in columns)
    own += [f"{counted(n, 'row')} skipped: {why}" for why, n in source.skipped.items()]
    notes += [f"{source.path.name}: {note}" for note in own]
    return flows


def _columns(table: Table) -> dict[str, int]:
    columns, error = table.columns(["source", "destination", *_WORDS]), table.source.error
    for role in columns.keys() & _WORDS:
        if split_unit(heading := table.headings[columns[role]])[1] not in _UNITS:
            unit = "packets" if role == "packets" else "slots"
            raise error(f"{shown(heading)} is not in {unit}. Convert it.", table.header)
    others = [h for k, h in enumerate(table.headings) if h.strip() and k not in columns.values()]
    for role, name in (("destination", "to"), ("packets", "packets")):
        if others and role not in columns:  # one of them may be it, under a name that we lack
            names = listed([shown(heading) for heading in others])
            raise error(f'it has no column "{name}", but {names}. Add or rename one.', table.header)
    for role, heading in product(("release", "deadline"), others):
        if role not in columns and get_close_matches(role, words_of(heading), cutoff=0.8):
            cause = f'is {shown(heading)} the {role}? Name it "{role}", or take it out.'
            raise error(cause, table.header)
    return columns


def _flow(texts: Mapping[str, str], instance: Instance, known: Mapping[str, str]) -> Flow:
    start, end = (cells.identifier(texts.get(role, "")) for role in ("source", "destination"))
    is_any = end not in known and (cells.is_blank(end) or end.lower() in _ANY_GATEWAY)
    numbers = {"packets": 1}
    for role in (role for role in _WORDS if role in texts):
        try:
            if role == "packets" or not cells.is_blank(texts[role]):
                numbers[role] = cells.whole(texts[role])
        except ValueError as error:
            raise ValueError(f"{role} {error}") from None
    flow = Flow(
        source=known.get(start, start),
        destination=None if is_any else known.get(end, end),
        **numbers,
    )
    if fault := instance.fault_of(flow):
        raise ValueError(fault)
    return flow


def _table(source: Source) -> Table:
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        is_zip = source.data.startswith(b"PK")
        content = content_of_archive(source, ReadOptions(), _of_text) if is_zip else None
        if not (content and content.links):
            raise source.error("this is no table of flows. Save it as .xlsx or CSV.")
        return content.links
    if (start := json_start(source)) is not None:
        return _of_json(source, parse_json(source, start))
    table = _of_text(source, ReadOptions()).links
    assert table is not None
    return table


def _of_text(source: Source, options: ReadOptions) -> Content:
    headers = [
        (len(fits), bool(delimiter), -line, k, delimiter, headings, fits)
        for k, (delimiter, lines) in enumerate(head_of(source).items())
        for line, row in lines
        for headings in [row if delimiter else with_units(row)]
        if "source" in (fits := _fits(headings)) and len(fits) > 1
    ]
    if not headers:
        raise _no_header(source)
    _, _, line, _, delimiter, headings, fits = max(headers, key=lambda header: header[:4])
    return Content(KIND, links=table_under(source, delimiter, -line, headings, fits, {}))


def _of_json(source: Source, document: object) -> Table:
    items = document.get("flows") if isinstance(document, dict) else document
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.error(
            'flows in JSON are a list like [{"from": "3", "to": "7", "packets": 4}].'
        )
    records = [(f"flows[{k}]", flattened(item)) for k, item in enumerate(items)]
    table = table_of(source, records, ReadOptions())
    table.fits = _fits(table.headings)
    if records and "source" not in table.fits:
        raise _no_header(source)
    return table


def _fits(headings: Sequence[str]) -> Fits:
    fits = fits_of(headings, {})
    fits = {role: fits[role] for role in ("source", "destination") if role in fits}
    return fits | {role: own for role in _WORDS if (own := list(_columns_for(role, headings)))}


def _columns_for(role: str, headings: Sequence[str]) -> Iterator[tuple[int, int]]:
    for k, heading in enumerate(headings):
        unit = split_unit(heading)[1]  # as which "Number of packets" ends
        words = [word for word in words_of(heading) if word not in _FILLERS] or [unit]
        if set(words) <= _WORDS[role] or "".join(words) in _WORDS[role]:
            yield 0, k


def _no_header(source: Source) -> InputError:
    roles = listed(["from", "to", *_WORDS])
    return source.error(
        f"a {KIND} needs a header with from, and with to or packets. Known: {roles}."
    )
