"""Finding a table of flows or a schedule under its header, in text, a workbook or a JSON list."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ...._runtime.errors import InputError, counted, shown
from ..formats.archives import content_of_archive
from ..formats.delimited import head_of, with_units
from ..formats.text_table import table_under
from ..options import ReadOptions
from ..records import MAX_HEADINGS, Content, Row, Table
from ..source import Source
from . import fields as cells
from .column_roles import Fits, fits_of

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UNIT_ALONE = re.compile(r"(?i)[(\[]?([nu\xb5m]s|sec|hz|bytes|bits|slots|packets|dbm?)[)\]]?")

# Gives the roles of a line's cells, or no role at all if that line cannot be the header.
HeaderRule = Callable[[Sequence[str]], Fits]


def is_workbook(source: Source) -> bool:
    """Tell whether a file starts as a workbook does. Ask before the file is read as text."""
    return source.data.startswith((_ZIP, _OLD_EXCEL))


def find_table(source: Source, rule: HeaderRule, no_header: str) -> Table:
    """Find the table in delimited text, or in the first sheet of a workbook that has one.

    Args:
        source: The file.
        rule: Recognises the header. The line in which the rule finds the most roles is taken.
        no_header: The cause to give if no line is a header.

    Raises:
        InputError: If the file is of another format, or has no header.
    """
    read = partial(_table_of_text, rule, no_header)
    content: Content | None = None
    if not is_workbook(source):
        content = read(source, ReadOptions())
    elif source.data.startswith(_ZIP):
        content = content_of_archive(source, ReadOptions(), read)
    if content is None or content.links is None:
        raise source.error("this is not a table that meshslot reads. Save it as .xlsx or CSV.")
    if source.false_blanks:  # a blank cell has a meaning here, such as "no deadline"
        raise source.error(source.false_blanks[0])
    # The flag --part chooses a sheet of the network's file, and not of this one.
    source.notes = [n.replace(" (--part)", ": only one sheet is read") for n in source.notes]
    return content.links


def _table_of_text(rule: HeaderRule, no_header: str, source: Source, _: ReadOptions) -> Content:
    head = head_of(source)
    headers = [
        (len(fits), bool(delimiter), -line, k, delimiter, headings, fits)
        for k, (delimiter, lines) in enumerate(head.items())
        for line, row in lines
        for headings in [row if delimiter else with_units(row)]
        if len(headings) <= MAX_HEADINGS and (fits := rule(headings))
    ]
    if not headers:
        raise source.error(no_header)
    *_ranks, delimiter, headings, fits = best = max(headers, key=lambda header: header[:4])
    header_line = -best[2]
    if any(line < header_line for line, _row in head[delimiter]):
        source.notes.append(
            f"the header is in line {header_line}, and what stands above it was not used"
        )
    return Content("table", links=table_under(source, delimiter, header_line, headings, fits, {}))


def table_of_objects(source: Source, name: str, objects: Sequence[dict[str, Any]]) -> Table:
    """Make a table of a JSON list of objects. A nested key becomes a heading like `qos.deadline`.

    Args:
        source: The file.
        name: What messages call the list.
        objects: One object for each row.

    Returns:
        The table, in which no column has a role yet.
    """
    records = [dict(flat_fields(item)) for item in objects]
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(headings) > MAX_HEADINGS:
        raise source.error(f"its objects have more keys than the limit of {MAX_HEADINGS:,}.")
    rows = (
        (f"{name}[{k}]", [record.get(key, "") for key in headings])
        for k, record in enumerate(records)
    )
    return Table(source, headings, rows, {}, is_export=True)


def flat_fields(item: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield the heading and the text of every value in a JSON object, at any depth."""
    for key, value in item.items():
        if isinstance(value, dict):
            yield from flat_fields(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", "" if value is None or value == [] else str(value)


def heading_words(heading: str) -> list[str]:
    """Split a heading into words: `maxLatency (ms)` and `max_latency_ms` give the same three."""
    text = unicodedata.normalize("NFKC", heading[:200])
    spaced = re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])", " ", text)  # but not within `kHz` or `KiB`
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def word_set(words: str) -> frozenset[str]:
    """Return the words of a text, which is how a long vocabulary is written most readably."""
    return frozenset(words.split())


def fits_of_ends(headings: Sequence[str]) -> Fits:
    """Return the columns that may be the source and the destination, named as for a network."""
    fits = fits_of(headings, {})
    return {role: fits[role] for role in ("source", "destination") if role in fits}


def columns_by_role(table: Table) -> dict[str, int]:
    """Return the column of each role.

    Raises:
        InputError: If two columns fit a role equally well.
    """
    for role, ((rank, first), *others) in table.fits.items():
        if others and others[0][0] == rank:
            raise _two_columns(table, role, first, others[0][1])
    return {role: ranked[0][1] for role, ranked in table.fits.items()}


def _two_columns(table: Table, role: str, first: int, second: int) -> InputError:
    names = " and ".join(shown(table.headings[k]) for k in (first, second))
    return table.source.error(
        f'two columns could be {role}: {names}. Put "ignore" before the heading of one of them.',
        table.header,
    )


def rows_under_header(table: Table) -> Iterator[Row]:
    """Yield the table's rows, without the fence that closes a table pasted from Markdown.

    Raises:
        InputError: If the first row gives the columns' units, which would else be misread.
    """
    for number, (place, row) in enumerate(table.rows):
        texts = [text.strip() for text in row if not cells.is_blank(text)]
        if texts == ["```"]:
            continue
        if number == 0 and texts and all(_UNIT_ALONE.fullmatch(text) for text in texts):
            cause = 'this row gives units. Put each unit into its heading, as in "period (ms)".'
            raise table.source.error(cause, place)
        yield place, row


def reading_notes(source: Source) -> list[str]:
    """Return the notes that were made while a table was read, and the rows that were skipped."""
    skipped = [f"{counted(count, 'row')} skipped: {why}" for why, count in source.skipped.items()]
    return [*source.notes, *skipped]
