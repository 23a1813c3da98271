"""Finding a table of flows in its file, and reading its rows.

What stands around the table may bind every flow: a title may state the unit of the times, and a
key beside a JSON list may state a common period. Such a file is refused, since only the table's
columns are understood.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...._runtime.messages import join_names, quote_value
from ... import limits
from ..formats.json_text import json_start, parse_json
from ..formats.meshslot_json import is_meshslot_json
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Source
from ..tables.column_roles import Fits
from ..tables.headed_tables import (
    find_table,
    flatten_object,
    is_workbook,
    rows_under_header,
    table_of_objects,
)
from ..tables.headings import words_with_unit
from ..tables.unread_columns import first_setting
from .columns import KNOWN_MEANINGS, apply_meanings, fits_of_flows, rename_headings
from .endpoints import MULTICAST_ADVICE
from .units import UNITS, Quantity

_NO_HEADER = (
    f"a table of flows needs a header with from, and with to or packets. Known: {KNOWN_MEANINGS}. "
    'For other headings, give their meanings, as in --flow-columns "Quelle=from,Ziel=to".'
)
_UNQUOTED_LIST = re.compile(r'(?<!")\[[^\[\]\n",]+,[^\[\]\n"]+\]')  # such as `[C, D]`
_KEYS_OF_THE_LIST = ("flows", "streams")
_KEYS_OF_A_NETWORK = ("nodes", "links")  # a network may share the file with its flows
_WORDS_ABOUT_A_FILE = {"format", "version", "schema", "created", "date"}
_MAX_TITLE_CHARACTERS = 200  # of the text just above the header, which is searched for a unit


def find_flow_table(source: Source, meanings: Mapping[str, str]) -> Table:
    """Find the table of flows in text, a workbook or a JSON list.

    Args:
        source: The file.
        meanings: The user's `--flow-columns`, as `rename_headings` takes them.

    Returns:
        The table, in which each heading of `meanings` has given way to its meaning.

    Raises:
        InputError: If the file holds no table of flows, if a meaning cannot be applied, or if a
            key beside a JSON list is not understood.
    """

    def fits_after_renaming(headings: Sequence[str]) -> Fits:
        return fits_of_flows(rename_headings(headings, meanings))

    start_of_json = None if is_workbook(source) else json_start(source)
    if start_of_json is None:
        table = find_table(source, fits_after_renaming, _NO_HEADER)
    else:
        table = _table_of_json(source, start_of_json)
        table.fits = fits_after_renaming(table.headings)
        if table.headings and not table.fits:
            raise source.error(_NO_HEADER)
    apply_meanings(table, meanings)
    return table


def _table_of_json(source: Source, start: int) -> Table:
    """Return the table of a JSON list, which is the document or stands under a key like "flows"."""
    document = parse_json(source, start)
    list_key = "flows"
    items = document
    if isinstance(document, dict):
        list_keys = (key for key in document if key.strip().lower() in _KEYS_OF_THE_LIST)
        list_key = next(list_keys, list_key)
        items = document.get(list_key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.error(
            'flows in JSON are a list like [{"from": "3", "to": "7", "packets": 4}].'
        )
    if isinstance(document, dict) and not is_meshslot_json(document):
        _require_only_labels_beside(source, document, list_key)
    if items and not any(items):  # every object is empty
        raise source.error(_NO_HEADER)
    return table_of_objects(source, list_key, items)


def _require_only_labels_beside(source: Source, document: dict[str, Any], list_key: str) -> None:
    """Refuse a key beside the list, such as a common period or a unit, that may bind every flow."""
    known_keys = (list_key, *_KEYS_OF_A_NETWORK)
    others = {key: value for key, value in document.items() if key not in known_keys}
    for key, text in flatten_object(others):
        if _WORDS_ABOUT_A_FILE.intersection(words_with_unit(key)):
            continue
        if first_setting(key, [text], names=()) is not None:
            raise source.error(
                f"the key {quote_value(key)} beside {quote_value(list_key)} is not understood, "
                "and may limit "
                'the traffic. State it in each flow or, to plan without it, put "ignore" before it.'
            )
    if others:
        source.notes.append(f"keys not used: {join_names([quote_value(key) for key in others])}")


def require_no_unit_in_title(table: Table, times: Sequence[Quantity], options: ReadOptions) -> None:
    """Refuse a table whose title, such as "all times in seconds", contradicts the default unit.

    Args:
        table: The table. Its title is the text above its header.
        times: All of the table's times. The default unit applies to those that have no unit.
        options: With `slot_ms` the default unit is the millisecond, and otherwise the slot.

    Raises:
        InputError: If a time has no unit, and the title names another unit than the default.
    """
    if not isinstance(table.header, int) or all(time.unit for time in times):
        return
    title_lines = table.source.text.split("\n", maxsplit=table.header)[: table.header - 1]
    title = " ".join(title_lines)[-_MAX_TITLE_CHARACTERS:]
    default_unit = UNITS["slots" if options.slot_ms is None else "ms"]
    for previous_word, word in pairwise(words_with_unit(title)):
        if previous_word not in ("in", "unit", "units") or word not in UNITS:
            continue
        if UNITS[word].base in ("ms", "slots") and UNITS[word] != default_unit:
            raise table.source.error(
                f'the text above the header says "{previous_word} {word}". Put the unit into the '
                f'heading of each time, as in "deadline ({word})".',
                table.header,
            )


def read_flow_rows(table: Table) -> list[Row]:
    """Return all the rows under the table's header.

    Args:
        table: A table of flows whose rows have not been read yet.

    Raises:
        InputError: If a row is malformed, or if there are no rows or too many.
    """
    source = table.source
    rows: list[Row] = []
    for place, row in rows_under_header(table):
        if len(rows) == limits.FLOWS:
            raise source.error(f"the number of flows is over the limit of {limits.FLOWS:,}.", place)
        rows.append((place, row))
    if source.faults and table.delimiter == ",":
        _require_no_unquoted_list(source)
    source.settle_faults(0, skip=False)  # any malformed row is an error
    if not rows:
        raise source.error("it lists no flow.")
    return rows


def _require_no_unquoted_list(source: Source) -> None:
    """Name the true cause if a list with no quotes has split its row into too many fields."""
    if unquoted := _UNQUOTED_LIST.search(source.text):
        line = source.text.count("\n", 0, unquoted.start()) + 1
        raise source.error(
            f"{quote_value(unquoted[0])} lists several nodes. {MULTICAST_ADVICE}", line
        )
