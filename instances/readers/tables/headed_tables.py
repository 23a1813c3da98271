"""Finding a table of flows or a schedule under its header, in text, a workbook or a JSON list.

The *header* is the line that holds the headings. A title may stand above the header, and the
delimiter is unknown. So each of the first lines is split by each delimiter, and the split in which
the most roles are recognised is taken for the header.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...._runtime.messages import count_with_noun, quote_value
from ..formats.archives import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE, content_of_archive
from ..formats.delimited import headings_of, split_first_lines
from ..formats.header_lines import table_under_header
from ..options import ReadOptions
from ..records import MAX_HEADINGS, Content, Row, Table
from ..source import Source
from . import fields
from .column_roles import Fits, best_column, fits_of

_UNIT_ALONE = re.compile(r"(?i)[(\[]?([nu\xb5m]s|sec|hz|bytes|bits|slots|packets|dbm?)[)\]]?")
_MARKDOWN_FENCE = "```"

# Gives the fits of a line's fields, or no fits at all if that line cannot be the header.
HeaderRule = Callable[[Sequence[str]], Fits]


class _Header(NamedTuple):
    """A line that may be the header, as one delimiter splits it. None splits at white space."""

    line: int
    delimiter: str | None
    headings: Sequence[str]
    fits: Fits


def is_workbook(source: Source) -> bool:
    """Tell whether a file starts as a workbook does.

    Args:
        source: The file. It must not have been read as text yet, since that discards its bytes.
    """
    return source.data.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE))


def find_table(source: Source, rule: HeaderRule, no_header_cause: str) -> Table:
    """Find the table in delimited text, or in the first sheet of a workbook that has one.

    Args:
        source: The file.
        rule: Recognises the header. The line in which the rule finds the most roles is taken.
        no_header_cause: The message to give if no line is a header.

    Returns:
        The table, whose rows have not been read yet.

    Raises:
        InputError: If the file is of another format, or has no header.
    """
    read_text = partial(_content_of_text, rule, no_header_cause)
    content: Content | None = None
    if not is_workbook(source):
        content = read_text(source, ReadOptions())
    elif source.data.startswith(ZIP_SIGNATURE):
        content = content_of_archive(source, ReadOptions(), read_text)
    if content is None or content.links is None:
        raise source.error("this is not a table that meshslot reads. Save it as .xlsx or CSV.")
    if source.false_blank_causes:  # a blank field has a meaning here, such as "no deadline"
        raise source.error(source.false_blank_causes[0])
    # The flag --part chooses a sheet of the network's file, and not of this one.
    source.notes = [note.replace(" (--part)", ": only one sheet is read") for note in source.notes]
    return content.links


def _content_of_text(
    rule: HeaderRule, no_header_cause: str, source: Source, _options: ReadOptions
) -> Content:
    """Read a text or one sheet. The reader of workbooks passes the table on as `Content.links`."""
    lines_by_delimiter = split_first_lines(source)
    delimiters = list(lines_by_delimiter)
    candidates = []
    for delimiter, lines in lines_by_delimiter.items():
        for line, row in lines:
            headings = headings_of(row, delimiter)
            if len(headings) <= MAX_HEADINGS and (fits := rule(headings)):
                candidates.append(_Header(line, delimiter, headings, fits))
    if not candidates:
        raise source.error(no_header_cause)

    def preference(header: _Header) -> tuple[int, bool, int, int]:
        """Prefer more roles, then a delimiter to white space, then an earlier line."""
        is_delimited = header.delimiter is not None
        return len(header.fits), is_delimited, -header.line, delimiters.index(header.delimiter)

    header = max(candidates, key=preference)
    if any(line < header.line for line, _ in lines_by_delimiter[header.delimiter]):
        source.notes.append(
            f"the header is in line {header.line}, and what stands above it was not used"
        )
    table = table_under_header(
        source, header.delimiter, header.line, header.headings, header.fits, {}
    )
    return Content("table", links=table)


def table_of_objects(source: Source, name: str, objects: Sequence[dict[str, Any]]) -> Table:
    """Make a table of a JSON list of objects. A nested key becomes a heading like `qos.deadline`.

    Args:
        source: The file.
        name: What messages call the list.
        objects: One object for each row.

    Returns:
        The table, in which no column has a role yet.

    Raises:
        InputError: If the objects have more distinct keys than a table may have columns.
    """
    records = [dict(flatten_object(item)) for item in objects]
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(headings) > MAX_HEADINGS:
        raise source.error(f"its objects have more keys than the limit of {MAX_HEADINGS:,}.")

    def rows() -> Iterator[Row]:
        for position, record in enumerate(records):
            yield f"{name}[{position}]", [record.get(heading, "") for heading in headings]

    return Table(source, headings, rows(), {}, is_export=True)


def flatten_object(item: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield the heading and the text of every value in a JSON object, at any depth.

    Args:
        item: The object. A null or an empty list becomes an empty text.
        prefix: The keys that lead to the object, each followed by a dot.
    """
    for key, value in item.items():
        heading = f"{prefix}{key}"
        if isinstance(value, dict):
            yield from flatten_object(value, prefix=f"{heading}.")
        elif value is None or value == []:
            yield heading, ""
        else:
            yield heading, str(value)


def fits_of_endpoints(headings: Sequence[str]) -> Fits:
    """Return the fits of the roles "source" and "destination", as a table of links has them.

    Args:
        headings: The table's headings.
    """
    fits = fits_of(headings, {})
    return {role: fits[role] for role in ("source", "destination") if role in fits}


def columns_by_role(table: Table) -> dict[str, int]:
    """Return the column that fits each role best.

    Args:
        table: A table of flows, or a schedule.

    Raises:
        InputError: If two columns fit a role equally well.
    """
    for role, ranked in table.fits.items():
        best_rank, _ = ranked[0]
        tied = [column for rank, column in ranked[:2] if rank == best_rank]
        if len(tied) > 1:
            names = " and ".join(quote_value(table.headings[column]) for column in tied)
            raise table.source.error(
                f"two columns could be {role}: {names}. "
                'Put "ignore" before the heading of one of them.',
                table.header,
            )
    return {role: best_column(table.fits, role) for role in table.fits}


def rows_under_header(table: Table) -> Iterator[Row]:
    """Yield the table's rows, without the fence that closes a table pasted from Markdown.

    Args:
        table: A table whose rows have not been read yet.

    Raises:
        InputError: If the first row gives the columns' units, which would else be misread.
    """
    for position, (place, row) in enumerate(table.rows):
        texts = [text.strip() for text in row if not fields.is_blank(text)]
        if texts == [_MARKDOWN_FENCE]:
            continue
        if position == 0 and texts and all(_UNIT_ALONE.fullmatch(text) for text in texts):
            cause = 'this row gives units. Put each unit into its heading, as in "period (ms)".'
            raise table.source.error(cause, place)
        yield place, row


def reading_notes(source: Source) -> list[str]:
    """Return the notes that were made while a table was read, and the counts of skipped rows.

    Args:
        source: The table's file.
    """
    skipped = [
        f"{count_with_noun(count, 'row')} skipped: {why}" for why, count in source.skipped.items()
    ]
    return [*source.notes, *skipped]
