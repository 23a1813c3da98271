"""Refusing a table of flows whose columns are ambiguous or not understood.

`tables/unread_columns.py` says which columns are mere *labels*, and so can be left unread.
"""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ..records import Row, Table
from ..tables.headings import words_with_unit
from ..tables.unread_columns import (
    counts_the_rows,
    describe_column,
    first_setting,
    has_label_heading,
)
from .columns import KNOWN_MEANINGS, NUMERIC_ROLES

_MIN_ROWS_TO_SHOW_NUMBERING = 3  # in fewer rows, 1 and 2 may well be counts
_MIN_SIMILARITY = 0.8  # of a misspelt word to the name of a role


def require_one_meaning(table: Table, rows: Sequence[Row], columns: Mapping[str, int]) -> None:
    """Refuse a table in which two columns state one thing, or a heading has two meanings.

    Args:
        table: The table, for its headings and its file.
        rows: The table's rows.
        columns: The column of each role.

    Raises:
        InputError: If the table is ambiguous in one of those ways.
    """
    for role, rival in (("release", "offset"), ("period", "rate")):
        if role in columns and rival in columns:
            first = quote_value(table.headings[columns[role]])
            second = quote_value(table.headings[columns[rival]])
            raise table.source.error(
                f"two columns could be the {role}: {first} and {second}. "
                'Put "ignore" before one heading.',
                table.header,
            )
    if "packets" not in columns:
        return
    heading = table.headings[columns["packets"]]
    words = words_with_unit(heading)
    texts = [row[columns["packets"]] for _, row in rows]
    is_singular = words in (["packet"], ["pkt"])
    if is_singular and len(rows) >= _MIN_ROWS_TO_SHOW_NUMBERING and counts_the_rows(texts):
        raise table.source.error(
            f"{quote_value(heading)} may number the rows or count their packets. "
            'Name the column "id" or "packets".',
            table.header,
        )
    if words == ["count"] and _has_periods(columns):
        raise table.source.error(
            f"beside a period, {quote_value(heading)} may count packets or releases. Name the "
            'column "packets" if it gives the packets of each release.',
            table.header,
        )


def require_only_labels_unused(
    table: Table, rows: Sequence[Row], columns: Mapping[str, int], node_names: Iterable[str]
) -> None:
    """Refuse a table in which a column that has no role may limit the traffic.

    Args:
        table: The table, for its headings and its file.
        rows: The table's rows.
        columns: The column of each role.
        node_names: The ids and the aliases of the network's nodes.

    Raises:
        InputError: If there is such a column. The message lists those columns.
    """
    # A field that names a node or another row may bind its flow to that node or row.
    names = {*node_names, *_names_of_rows(table, rows)}
    descriptions: dict[str, str] = {}  # of each column that is not understood, by its heading
    for column, heading in enumerate(table.headings):
        if column in columns.values():
            continue
        texts = [row[column] for _, row in rows]
        setting = first_setting(heading, texts, names, has_periods=_has_periods(columns))
        may_be_destination = "destination" not in columns and _may_hold_destinations(heading, texts)
        if setting is not None or may_be_destination:
            descriptions[heading] = describe_column(table.headings, column, example=setting)
    if descriptions:
        raise _not_understood_error(table, columns, descriptions)


def _has_periods(columns: Mapping[str, int]) -> bool:
    return "period" in columns or "rate" in columns


def _may_hold_destinations(heading: str, texts: Sequence[str]) -> bool:
    """Tell whether a column may give destinations. Any text may be one, such as a misspelt id."""
    is_filled = any(text.strip() for text in texts)
    return is_filled and bool(heading.strip()) and not has_label_heading(heading)


def _names_of_rows(table: Table, rows: Sequence[Row]) -> set[str]:
    """Return the fields of every column whose heading ends in "name" or "id"."""
    names: set[str] = set()
    for column, heading in enumerate(table.headings):
        words = words_with_unit(heading)
        if words and words[-1] in ("name", "id"):
            names.update(row[column].strip() for _, row in rows)
    return names - {""}


def _not_understood_error(
    table: Table, columns: Mapping[str, int], descriptions: Mapping[str, str]
) -> InputError:
    listing = join_names(list(descriptions.values()))
    if "destination" not in columns:
        cause = f'it has no column "to", but {listing}, which meshslot does not understand.'
    elif len(descriptions) > 1:
        cause = f"the columns {listing} are not understood, and may limit the traffic."
    else:
        cause = f"the column {listing} is not understood, and may limit the traffic."
    for heading in descriptions:
        if role := _misspelt_role(heading, columns):
            cause = f"is {quote_value(heading)} the {role}? {cause[0].upper()}{cause[1:]}"
            break
    name = _name_for_flag(table, heading=next(iter(descriptions)))
    return table.source.error(
        f"{cause} Say what such a column is, by renaming it or with --flow-columns "
        f'HEADING=MEANING. Meanings: {KNOWN_MEANINGS}. To plan without the column, put "ignore" '
        f"before its heading, or give --flow-columns {shlex.quote(f'{name}=ignore')}.",
        table.header,
    )


def _misspelt_role(heading: str, columns: Mapping[str, int]) -> str | None:
    """Return a role that the table lacks, and that a word of the heading nearly spells."""
    words = words_with_unit(heading)
    for role in NUMERIC_ROLES:
        is_missing = role not in columns and role not in words
        if is_missing and get_close_matches(role, words, cutoff=_MIN_SIMILARITY):
            return role
    return None


def _name_for_flag(table: Table, heading: str) -> str:
    """Return the heading if it can be typed in `--flow-columns`, and else the column's number."""
    if heading.strip() and heading.isprintable() and "," not in heading:
        return heading.strip()
    return str(table.headings.index(heading) + 1)
