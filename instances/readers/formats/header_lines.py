"""Finding the lines of a text file that may be a header, and reading the table under one."""

from collections.abc import Iterator, Mapping, Sequence

from ..records import MAX_HEADINGS, Row, Table
from ..source import Source
from ..tables.column_roles import (
    NO_COLUMN,
    Fits,
    columns_named,
    fits_of,
    has_endpoints,
    has_levels,
    has_positions,
)
from .delimited import Splits, headings_of, rows_of


def candidate_tables(source: Source, splits: Splits, named: Mapping[str, str]) -> Iterator[Table]:
    """Yield a table for each line that may be a header, from the top of the file down.

    A line may be a header if its headings fit two roles other than "id", or an id and a level.
    A table's rows are read only when they are iterated over, so a candidate costs little.

    Args:
        source: A text file.
        splits: The file's first lines, as each delimiter splits them.
        named: The user's `--columns`. A header must have all the columns that are named.
    """
    all_splits = [
        (line, delimiter, row) for delimiter, lines in splits.items() for line, row in lines
    ]
    all_splits.sort(key=lambda split: split[0])  # within a line, white space stays last
    lines_with_header = set()
    for line, delimiter, row in all_splits:
        # If a delimiter has given the line its headings, its spaces lie within those headings.
        if delimiter is None and (line in lines_with_header or _is_title(row)):
            continue
        headings = headings_of(row, delimiter)
        is_json = row[0].lstrip().startswith("{")  # as in the first line of a k7 trace
        if is_json or len(headings) > MAX_HEADINGS:
            continue
        if not all(name == NO_COLUMN or columns_named(headings, name) for name in named.values()):
            continue
        fits = fits_of(headings, named)
        if has_positions(fits) or has_endpoints(fits):
            lines_with_header.add(line)
        if len(fits.keys() - {"id"}) > 1 or (len(fits) > 1 and has_levels(fits)):
            yield table_under_header(source, delimiter, line, headings, fits, named)


def table_under_header(
    source: Source,
    delimiter: str | None,
    line: int,
    headings: Sequence[str],
    fits: Fits,
    named: Mapping[str, str],
) -> Table:
    """Return the table that stands under a line of a text file. No row is read yet.

    Args:
        source: The file. It gets a fault for each row that does not fit the headings.
        delimiter: What separates the fields. None stands for white space.
        line: The header's line, counted from 1. With 0, the rows begin in the first line.
        headings: The heading of each column.
        fits: The columns that fit each role.
        named: The user's `--columns`.
    """
    return Table(
        source,
        headings,
        rows=_rows_of_full_width(source, delimiter, line, list(headings)),
        fits=fits,
        header=line or None,
        delimiter=delimiter,
        given=frozenset(named),
        typed=named,
    )


def _is_title(words: list[str]) -> bool:
    """Tell whether a line that was split at white space has the punctuation of prose."""
    return any(mark in "".join(words) for mark in ",;:")


def _rows_of_full_width(
    source: Source, delimiter: str | None, header_line: int, headings: list[str]
) -> Iterator[Row]:
    """Yield the rows under the header, each padded or cut to the header's width."""
    width = len(headings)
    for line, row in rows_of(source, delimiter, skip_lines=header_line):
        if row == headings:
            source.skipped["a repeat of the header"] += 1
        elif len(row) == width:
            yield line, row
        elif _can_be_resized(row, width, delimiter):
            yield line, (row + [""] * width)[:width]
        else:
            cause = f"the row has {len(row)} cells, but the header has {width}."
            if len(row) > width and delimiter == ",":
                cause += " Is a decimal comma unquoted?"
            source.add_fault(cause, line)


def _can_be_resized(row: list[str], width: int, delimiter: str | None) -> bool:
    """Tell whether it is clear which column each field of a too short or too long row is in."""
    if delimiter is None:
        # White space does not show which field is missing. That is certain only where a lone
        # optional column follows the three that are needed.
        return len(row) == 3 and width == 4
    return not "".join(row[width:]).strip()
