"""Finding a table of flows in its file, and refusing what stands around it and would bind it."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...._runtime.errors import listed, shown
from ... import limits
from ..formats.json_text import json_start, parse_json
from ..formats.own_json import is_own
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Source
from ..tables.column_roles import Fits
from ..tables.headed_tables import (
    find_table,
    flat_fields,
    heading_words,
    is_workbook,
    rows_under_header,
    table_of_objects,
)
from ..tables.unread_columns import first_setting
from .columns import KNOWN, apply_meanings, fits_of_flows, renamed
from .endpoints import MULTICAST_ADVICE
from .units import UNITS, Quantity

_NO_HEADER = (
    f"a table of flows needs a header with from, and with to or packets. Known: {KNOWN}. "
    'For other headings, give their meanings, as in --flow-columns "Quelle=from,Ziel=to".'
)
_UNQUOTED_LIST = re.compile(r'(?<!")\[[^\[\]\n",]+,[^\[\]\n"]+\]')
_KEYS_OF_THE_LIST = ("flows", "streams")
_KEYS_OF_A_FILE = {"format", "version", "schema", "created", "date"}


def find_flow_table(source: Source, meanings: Mapping[str, str]) -> Table:
    """Return the table, in which each heading of `meanings` has given way to its meaning."""

    def fits(headings: Sequence[str]) -> Fits:
        return fits_of_flows(renamed(headings, meanings))

    if is_workbook(source) or (start := json_start(source)) is None:
        table = find_table(source, fits, _NO_HEADER)
    else:
        table = _table_of_json(source, start)
        table.fits = fits(table.headings)
        if table.headings and not table.fits:
            raise source.error(_NO_HEADER)
    apply_meanings(table, meanings)
    return table


def _table_of_json(source: Source, start: int) -> Table:
    document = parse_json(source, start)
    name = "flows"
    items = document
    if isinstance(document, dict):
        name = next((key for key in document if key.strip().lower() in _KEYS_OF_THE_LIST), name)
        items = document.get(name)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.error(
            'flows in JSON are a list like [{"from": "3", "to": "7", "packets": 4}].'
        )
    if isinstance(document, dict) and not is_own(document):
        _require_only_labels_beside(source, document, name)
    if items and not any(items):
        raise source.error(_NO_HEADER)
    return table_of_objects(source, name, items)


def _require_only_labels_beside(source: Source, document: dict[str, Any], name: str) -> None:
    """A key beside the list, such as a common period or a unit, would bind every flow."""
    # The nodes and the links are a network's, which may share the file.
    others = {key: document[key] for key in document if key not in (name, "nodes", "links")}
    for key, text in flat_fields(others):
        is_about_the_file = _KEYS_OF_A_FILE.intersection(heading_words(key))
        if not is_about_the_file and first_setting(key, [text], ()) is not None:
            raise source.error(
                f"the key {shown(key)} beside {shown(name)} is not understood, and may limit the "
                'traffic. State it in each flow or, to plan without it, put "ignore" before it.'
            )
    if others:
        source.notes.append(f"keys not used: {listed([shown(key) for key in others])}")


def require_no_unit_in_title(table: Table, times: Sequence[Quantity], options: ReadOptions) -> None:
    """Raise an `InputError` if a title, as "all times in seconds", contradicts the default unit."""
    if not isinstance(table.header, int) or all(time.unit for time in times):
        return
    title = table.source.text.split("\n", table.header)[: table.header - 1]
    default = UNITS["slots" if options.slot_ms is None else "ms"]
    for before, word in pairwise(heading_words(" ".join(title)[-200:])):
        unit = UNITS.get(word, default)
        if (
            before in ("in", "unit", "units")
            and unit.measures in ("ms", "slots")
            and unit != default
        ):
            raise table.source.error(
                f'the text above the header says "{before} {word}". Put the unit into the heading '
                f'of each time, as in "deadline ({word})".',
                table.header,
            )


def rows_of_flows(table: Table) -> list[Row]:
    """Return all the rows under the table's header.

    Raises:
        InputError: If a row is malformed, or if there are no rows or too many.
    """
    source = table.source
    rows: list[Row] = []
    for place, row in rows_under_header(table):
        if len(rows) == limits.FLOWS:
            raise source.error(f"the number of flows is over the limit of {limits.FLOWS:,}.", place)
        rows.append((place, row))
    # A list that has no quotes around it splits its row into too many cells.
    if source.faults and table.delimiter == "," and (found := _UNQUOTED_LIST.search(source.text)):
        line = source.text.count("\n", 0, found.start()) + 1
        raise source.error(f"{shown(found[0])} lists several nodes. {MULTICAST_ADVICE}", line)
    source.settle(0, skip=False)
    if not rows:
        raise source.error("it lists no flow.")
    return rows
