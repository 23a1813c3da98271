"""Tables in a text file whose header is missing, or has no heading that meshslot knows.

The user can give the columns by number, as in `--columns x=2,y=3`. Without that, only one layout
is guessed: an *edge list*, whose rows each hold a sender, a receiver and a number. Bare positions
are never guessed, since nothing says whether they are metres or degrees. They get advice instead.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...._runtime.messages import count_with_noun
from ..nodes import positions
from ..records import MAX_HEADINGS, Content, Table
from ..source import Source
from ..tables import fields
from ..tables.column_roles import NO_COLUMN, fits_of, has_endpoints, has_positions
from .delimited import Line, Splits, headings_of, is_comment
from .header_lines import candidate_tables, table_under_header

MAX_TYPICAL_GAIN_DB = -10  # an edge list holds gains if most of its values are no higher
_SAMPLE_SIZE = 20  # the rows and columns that decide the delimiter
_NUMERIC_ROLES = ("x", "y", "lat", "lon", "gain", "rssi", "loss", "ratio", "per", "etx", "sent")
_COLUMN_NUMBER = re.compile(r"[1-9][0-9]{0,3}")
_NOT_AN_ID = re.compile(r"-.*|\d+[.,]\d+(e.*)?")  # a negative number or a fraction
_COLUMNS_OF_GAINS = {"source": "1", "destination": "2", "gain": "3"}
_COLUMNS_OF_RATIOS = {"source": "1", "destination": "2", "ratio": "3"}


class _Edge(NamedTuple):
    sender: str
    receiver: str
    value: float


def table_by_column_numbers(
    source: Source, splits: Splits, named: Mapping[str, str]
) -> Table | None:
    """Find the table whose columns are all given by number.

    The table begins at the first row that has numbers where the roles need them.

    Args:
        source: A text file.
        splits: The file's first lines, as each delimiter splits them.
        named: For each role, its column as in `--columns`.

    Returns:
        The table. It is None if some column is given by a heading, if the roles make no table of
        nodes or links, if no row fits, or if the file opens with a header of known headings.
    """
    names = {role: name for role, name in named.items() if name != NO_COLUMN}
    if not all(_COLUMN_NUMBER.fullmatch(name) for name in names.values()):
        return None
    numeric_columns = [int(name) - 1 for role, name in names.items() if role in _NUMERIC_ROLES]
    if not numeric_columns or not (has_positions(names) or has_endpoints(names)):
        return None
    min_width = max(map(int, names.values()))

    for delimiter, lines in splits.items():
        wide_lines = [
            (line, row) for line, row in lines if len(row) >= min_width and not is_comment(row)
        ]
        start = _index_of_first_data(wide_lines, numeric_columns)
        if start is None:
            continue
        first_data = wide_lines[start]
        if start > 0:
            if any(candidate_tables(source, {delimiter: wide_lines[:1]}, named={})):
                continue  # the search for a header will find that line
            line, row = wide_lines[start - 1]
            headings = headings_of(row, delimiter)
            if _is_header_of(headings, first_data, delimiter, numeric_columns):
                fits = fits_of(headings, named)
                return table_under_header(source, delimiter, line, headings, fits, named)
        return _table_without_header(source, delimiter, lines, first_data, named)
    return None


def read_three_columns(source: Source, splits: Splits) -> Content | None:
    """Read a file without a header as an edge list, of delivery ratios or of gains.

    Args:
        source: A text file.
        splits: The file's first lines, as each delimiter splits them.

    Returns:
        A table of links, or None if the first lines do not look like an edge list of either kind.
    """
    edges = _sample_edges(splits)
    if _holds_ratios(edges):
        table = table_by_column_numbers(source, splits, _COLUMNS_OF_RATIOS)
        if table:
            source.notes.append(
                "no header: took the values from 0 to 1 as delivery ratios (--columns)"
            )
            return Content("link table", links=table)
    if _holds_gains(edges):
        table = table_by_column_numbers(source, splits, _COLUMNS_OF_GAINS)
        if table:
            return Content("TOSSIM gain file, short form", links=table)
    return None


def advice_on_columns(splits: Splits) -> str:
    """Return a sentence on how to use `--columns` for a file in which no table was found.

    Args:
        splits: The file's first lines. If they may list positions, the sentence gives the flag.
    """
    rows = _rows_with_most_numbers(splits)
    roles = _roles_if_positions(rows)
    if roles is None:
        return "Name its columns with --columns, by heading or by number."

    def flag_for(first_axis: str, second_axis: str) -> str:
        axes = {"x": first_axis, "y": second_axis}
        choices = [f"{axes.get(role, role)}={number}" for number, role in enumerate(roles, start=1)]
        return f"--columns {','.join(choices)}"

    x_column = roles.index("x")
    texts = [row[x_column : x_column + 2] for row in rows]
    points = np.array(
        [[fields.parse_number(text, fields.UNITS) for text in pair] for pair in texts]
    )
    if positions.look_like_degrees(points):
        return f"It may list positions in degrees. {positions.advise_on_axes(points, flag_for)}"
    return f"Give {flag_for('x', 'y')} if it lists positions in metres."


def _index_of_first_data(lines: list[Line], numeric_columns: list[int]) -> int | None:
    """Return the index of the first line that has a number or a blank in each numeric column."""
    for index, (_, row) in enumerate(lines):
        texts = (row[column] for column in numeric_columns)
        if all(fields.is_number(text) or fields.is_blank(text) for text in texts):
            return index
    return None


def _is_header_of(
    headings: list[str], first_data: Line, delimiter: str | None, numeric_columns: list[int]
) -> bool:
    """Tell whether the line above the data is as wide as the data, with words over the numbers."""
    _, row = first_data
    max_width = MAX_HEADINGS if delimiter else len(row)
    if not len(row) <= len(headings) <= max_width:
        return False
    return not any(fields.is_number(headings[column]) for column in numeric_columns)


def _table_without_header(
    source: Source,
    delimiter: str | None,
    lines: list[Line],
    first_data: Line,
    named: Mapping[str, str],
) -> Table:
    first_line, first_row = first_data
    lines_above = [line for line, row in lines if line < first_line and not is_comment(row)]
    if lines_above:
        source.notes.append(f"{count_with_noun(len(lines_above), 'line')} above the data not used")
    headings = [f"column {number}" for number in range(1, len(first_row) + 1)]
    fits = fits_of(headings, named)
    table = table_under_header(source, delimiter, first_line - 1, headings, fits, named)
    table.header = None
    return table


def _rows_with_most_numbers(splits: Splits) -> list[list[str]]:
    """Return the first rows without comments, split by the delimiter that gives most numbers."""

    def count_numbers(rows: list[list[str]]) -> int:
        sample = [text for row in rows[:_SAMPLE_SIZE] for text in row[:_SAMPLE_SIZE]]
        return sum(map(fields.is_number, sample))

    candidates = ([row for _, row in lines if not is_comment(row)] for lines in splits.values())
    return max(candidates, key=count_numbers)


def _sample_edges(splits: Splits) -> list[_Edge]:
    """Return the first rows as edges, or no edge at all unless each has two ids and a number."""
    rows = _rows_with_most_numbers(splits)
    if not rows or any(len(row) != 3 or not fields.is_number(row[2]) for row in rows):
        return []
    senders = {sender for sender, _, _ in rows}
    receivers = {receiver for _, receiver, _ in rows}
    if any(_NOT_AN_ID.fullmatch(name) for name in senders | receivers):
        return []
    # In a table of `id x y`, the second column would not hold the values of the first.
    is_star = len(senders) == 1 or len(receivers) == 1
    if senders.isdisjoint(receivers) and not is_star:
        return []
    return [
        _Edge(sender, receiver, fields.parse_number(text, fields.UNITS))
        for sender, receiver, text in rows
    ]


def _holds_gains(edges: list[_Edge]) -> bool:
    gain_count = sum(1 for edge in edges if edge.value <= MAX_TYPICAL_GAIN_DB)
    return 2 * gain_count > len(edges)


def _holds_ratios(edges: list[_Edge]) -> bool:
    has_fractions = any(0 < edge.value < 1 for edge in edges)
    if not has_fractions or not all(0 <= edge.value <= 1 for edge in edges):
        return False
    # Positions along a corridor have small numbers too, but each row then has a different id.
    are_senders_distinct = len({edge.sender for edge in edges}) == len(edges)
    are_receivers_numbers = all(fields.is_number(edge.receiver) for edge in edges)
    return not (are_senders_distinct and are_receivers_numbers)


def _roles_if_positions(rows: list[list[str]]) -> list[str] | None:
    """Return each column's role if the rows may be `x y` or `x y z`, perhaps after an id."""
    if len(rows) < 2:
        return None
    width = len(rows[0])
    if width < 2 or any(len(row) != width for row in rows):
        return None
    first_column = [row[0] for row in rows]
    are_distinct = len(set(first_column)) == len(rows)
    has_ids = width > 2 and are_distinct and not any(map(_NOT_AN_ID.fullmatch, first_column))
    roles = ["id", "x", "y", "z"] if has_ids else ["x", "y", "z"]
    coordinates = (text for row in rows for text in row[roles.index("x") :])
    if width > len(roles) or not all(map(fields.is_number, coordinates)):
        return None
    return roles[:width]
