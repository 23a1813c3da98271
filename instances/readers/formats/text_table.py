"""Finding the table in a text file: its delimiter, its header and its rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from ...._runtime.errors import InputError, listed, shown
from ..nodes import positions
from ..options import ReadOptions
from ..records import MAX_HEADINGS, Content, Row, Table
from ..source import Source
from ..tables import fields as cells
from ..tables.column_roles import (
    NO_COLUMN,
    Fits,
    columns_named,
    fits_of,
    has_ends,
    has_levels,
    has_measured_links,
    has_places,
)
from .delimited import Line, Splits, head_of, is_comment, rows_of, with_units
from .table_kinds import content_of_table, stated_power
from .text_matrix import find_matrix
from .tossim import is_tossim, read_tossim

_NUMERIC = ("x", "y", "lat", "lon", "gain", "rssi", "loss", "ratio", "per", "etx", "sent")
_NO_ID = re.compile(r"-.*|\d+[.,]\d+(e.*)?")
_SHORT_FORM = {"source": "1", "destination": "2", "gain": "3"}  # TOSSIM's
_RATIO_LIST = {"source": "1", "destination": "2", "ratio": "3"}


def read_text(source: Source, options: ReadOptions) -> Content:
    """From the surest reading to the least sure."""
    named, head = options.columns, head_of(source)
    source.used |= {f"columns {role}" for role in named}
    if table := _by_numbers(source, head, named):
        return _under_its_header(table) if table.header else content_of_table(table)
    headers = []
    for table in _headers(source, head, named):
        headers.append(table)
        if has_measured_links(table.fits) or (has_places(table.fits) and "id" in table.fits):
            return _under_its_header(table)
    if is_tossim(source) and not named:
        return read_tossim(source, options)
    if not named and (matrix := find_matrix(source, head)):
        return Content("gain matrix", matrix=matrix)
    if not named and _lists_ratios(head) and (table := _by_numbers(source, head, _RATIO_LIST)):
        source.notes.append("no header: took the values from 0 to 1 as delivery ratios (--columns)")
        return Content("link table", links=table)
    if not named and _is_short_form(head) and (table := _by_numbers(source, head, _SHORT_FORM)):
        return Content("TOSSIM gain file, short form", links=table)
    if headers := [
        table for table in headers if has_places(table.fits) or not is_comment(list(table.headings))
    ]:
        return _under_its_header(
            max(headers, key=lambda t: (has_places(t.fits), bool(t.delimiter), len(t.fits)))
        )
    raise _unknown(source, head, named)


def _headers(source: Source, head: Splits, named: Mapping[str, str]) -> Iterator[Table]:
    """Each line in which two headings have a role."""
    lines = sorted(
        ((n, k, d, row) for k, (d, own) in enumerate(head.items()) for n, row in own),
        key=lambda c: c[:2],
    )
    delimited = set()  # headers whose spaces lie within their cells
    for line, _, delimiter, row in lines:
        if delimiter is None and line in delimited:
            continue
        headings = row if delimiter else with_units(row)
        is_title = delimiter is None and any(mark in "".join(row) for mark in ",;:")
        if is_title or len(headings) > MAX_HEADINGS or row[0].lstrip()[:1] == "{":
            continue
        if all(name == NO_COLUMN or columns_named(headings, name) for name in named.values()):
            fits = fits_of(headings, named)
            if has_places(fits) or has_ends(fits):
                delimited.add(line)
            if len(fits.keys() - {"id"}) > 1 or (len(fits) > 1 and has_levels(fits)):
                yield table_under(source, delimiter, line, headings, fits, named)


def table_under(
    source: Source,
    delimiter: str | None,
    line: int,
    headings: Sequence[str],
    fits: Fits,
    named: Mapping[str, str],
) -> Table:
    rows = _fitted_rows(source, delimiter, line, list(headings))
    return Table(
        source, headings, rows, fits, line or None, delimiter, given=frozenset(named), typed=named
    )


def _under_its_header(table: Table) -> Content:
    source, content = table.source, content_of_table(table)
    assert isinstance(table.header, int)
    above = [text for text in islice(source.lines(), table.header - 1) if text.strip()]
    if above:
        source.notes.append(f"{len(above)} line{'s' * (len(above) > 1)} above the header not used")
    if power := re.search(r'(?i)"tx_?power"\s*:\s*"?(-?\d+(?:\.\d+)?)', "".join(above)):
        source.notes.append(stated_power(power[1]))
    return content


def _by_numbers(source: Source, head: Splits, named: Mapping[str, str]) -> Table | None:
    """If every column is given by its number, and the first row has numbers where they belong."""
    numbers = {role: name for role, name in named.items() if name != NO_COLUMN}
    if not numbers or not all(re.fullmatch(r"[1-9][0-9]{0,3}", name) for name in numbers.values()):
        return None
    numeric = [int(name) - 1 for role, name in numbers.items() if role in _NUMERIC]
    for delimiter, lines in head.items():
        wide = [
            (n, row)
            for n, row in lines
            if len(row) >= max(map(int, numbers.values())) and not is_comment(row)
        ]
        data = [
            (n, row)
            for n, row in wide
            if all(cells.is_number(row[k]) or cells.is_blank(row[k]) for k in numeric)
        ]
        if numeric and data and (has_places(numbers) or has_ends(numbers)):
            first, row = data[0]
            if first == wide[0][0] or not any(_headers(source, {delimiter: wide[:1]}, {})):
                if header := _header_above(wide, data[0], delimiter, numeric):
                    return table_under(source, delimiter, *header, fits_of(header[1], named), named)
                if above := sum(n < first and not is_comment(own) for n, own in lines):
                    source.notes.append(f"{above} line{'s' * (above > 1)} above the data not used")
                headings = [f"column {k + 1}" for k in range(len(row))]
                table = table_under(
                    source, delimiter, first - 1, headings, fits_of(headings, named), named
                )
                table.header = None
                return table
    return None


def _header_above(
    lines: list[Line], first: Line, delimiter: str | None, numeric: list[int]
) -> Line | None:
    """The line before the first row, if it is as wide and has words over the numbers."""
    for line, row in [own for own in lines if own[0] < first[0]][-1:]:
        headings = row if delimiter else with_units(row)
        fits = len(first[1]) <= len(headings) <= (MAX_HEADINGS if delimiter else len(first[1]))
        if fits and not any(cells.is_number(headings[k]) for k in numeric):
            return line, headings
    return None


def _widest(head: Splits) -> list[list[str]]:
    """The rows, by the delimiter that gives the most numbers."""
    splits = ([row for _, row in lines if not is_comment(row)] for lines in head.values())
    return max(
        splits, key=lambda rows: sum(cells.is_number(c) for row in rows[:20] for c in row[:20])
    )


def _edge_list(head: Splits) -> list[tuple[str, str, float]]:
    """Two ids and a number. In `id x y` the second column would not hold the first one's values."""
    rows = _widest(head)
    if not rows or any(len(row) != 3 or not cells.is_number(row[2]) for row in rows):
        return []
    senders, receivers, _ = zip(*rows)
    are_ids = not any(map(_NO_ID.fullmatch, senders + receivers))
    is_linked = set(senders) & set(receivers) or 1 in (len(set(senders)), len(set(receivers)))
    if not (are_ids and is_linked):
        return []
    return [(sender, receiver, cells.number(text, cells.UNITS)) for sender, receiver, text in rows]


def _is_short_form(head: Splits) -> bool:
    edges = _edge_list(head)
    return 2 * sum(value <= -10 for _, _, value in edges) > len(edges)


def _lists_ratios(head: Splits) -> bool:
    """Positions along a corridor have small numbers too, but each under an id of its own."""
    edges = _edge_list(head)
    values = [value for _, _, value in edges]
    may_be_positions = len({sender for sender, _, _ in edges}) == len(edges) and all(
        cells.is_number(receiver) for _, receiver, _ in edges
    )
    has_fractions = any(0 < value < 1 for value in values)
    return has_fractions and min(values) >= 0 and max(values) <= 1 and not may_be_positions


def _fitted_rows(
    source: Source, delimiter: str | None, skip: int, headings: list[str]
) -> Iterator[Row]:
    width = len(headings)
    for line, row in rows_of(source, delimiter, skip):
        if row == headings:
            source.skipped["a repeat of the header"] += 1
        elif len(row) == width:
            yield line, row
        # Without a delimiter, only the place of a lone optional column is certain.
        elif "".join(row[width:]).strip() or (delimiter is None and (len(row), width) != (3, 4)):
            hint = " Is a decimal comma unquoted?" * (len(row) > width and delimiter == ",")
            source.fault(f"the row has {len(row)} cells, but the header has {width}.{hint}", line)
        else:
            yield line, (row + [""] * width)[:width]


def _positions_advice(roles: list[str], rows: list[list[str]]) -> str:
    def flag(east: str, north: str) -> str:
        own = ({"x": east, "y": north}.get(role, role) for role in roles)
        return "--columns " + ",".join(f"{role}={k}" for k, role in enumerate(own, 1))

    at = roles.index("x")
    flat = np.array([[cells.number(c, cells.UNITS) for c in row[at : at + 2]] for row in rows])
    if positions.look_like_degrees(flat):
        return f"It may list positions in degrees. {positions.axes_advice(flat, flag)}"
    return f"Give {flag('x', 'y')} if it lists positions in metres."


def _unknown(source: Source, head: Splits, named: Mapping[str, str]) -> InputError:
    if named:
        return source.error(
            f"no header has the columns {listed([shown(n) for n in named.values()])}."
        )
    rows, advice = _widest(head), "Name its columns with --columns, by heading or by number."
    if len(rows) > 1 and {len(row) for row in rows} in ({2}, {3}, {4}):
        firsts = [row[0] for row in rows]
        are_ids = len(set(firsts)) == len(rows) and not any(map(_NO_ID.fullmatch, firsts))
        roles = [*["id"] * (are_ids and len(rows[0]) > 2), "x", "y", "z"]
        numbers = (cell for row in rows for role, cell in zip(roles, row) if role != "id")
        if len(roles) >= len(rows[0]) and all(map(cells.is_number, numbers)):
            advice = _positions_advice(roles[: len(rows[0])], rows)
    return source.error(
        "no known format starts here, and no header follows. A table needs x and y; or lat and "
        "lon; or source, destination, and a gain, an RSSI or a delivery ratio. "
        f"A matrix must be square. {advice}",
        next((n for n, _ in head[None]), 1),
    )
