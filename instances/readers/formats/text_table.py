"""Deciding what a text file holds, if it is neither XML, JSON nor a graph.

The file may be a table under a header, a TOSSIM file, a matrix, or a table without a header.
`read_text` tries these interpretations from the surest to the least sure. The sheets of a
workbook come here too, as text.
"""

import re
from collections.abc import Mapping
from itertools import islice

from ...._runtime.errors import InputError
from ...._runtime.messages import count_with_noun, join_names, quote_value
from ..options import ReadOptions
from ..records import Content, Table
from ..source import Source
from ..tables.column_roles import has_measured_links, has_positions
from .delimited import Splits, is_comment, split_first_lines
from .header_lines import candidate_tables
from .headerless_tables import advice_on_columns, read_three_columns, table_by_column_numbers
from .table_kinds import content_of_table, note_stated_power
from .text_matrix import find_matrix
from .tossim import is_tossim, read_tossim

# A k7 trace gives its transmit power in a line of JSON above its header.
_STATED_POWER = re.compile(r'(?i)"tx_?power"\s*:\s*"?(-?\d+(?:\.\d+)?)')


def read_text(source: Source, options: ReadOptions) -> Content:
    """Find the table or the matrix in a text file.

    Args:
        source: The file.
        options: The user's options. With `columns`, the file can only be a table.

    Returns:
        A table of nodes, a table of links or a matrix. A TOSSIM file may give both tables.

    Raises:
        InputError: The file holds none of these. The message says what is missing.
    """
    named = options.columns
    splits = split_first_lines(source)
    source.used |= {f"columns {role}" for role in named}

    if table := table_by_column_numbers(source, splits, named):
        return _content_under_header(table) if table.header else content_of_table(table)

    doubtful_tables = []
    for table in candidate_tables(source, splits, named):
        if has_measured_links(table.fits) or (has_positions(table.fits) and "id" in table.fits):
            return _content_under_header(table)
        if has_positions(table.fits) or not is_comment(list(table.headings)):
            doubtful_tables.append(table)

    if not named and (content := _read_without_header(source, splits, options)):
        return content

    # The best of these either has positions without ids, or gives an error that says what it lacks.
    if doubtful_tables:
        return _content_under_header(max(doubtful_tables, key=_plausibility))
    raise _no_table_error(source, splits, named)


def _read_without_header(source: Source, splits: Splits, options: ReadOptions) -> Content | None:
    if is_tossim(source):
        return read_tossim(source, options)
    if matrix := find_matrix(source, splits):
        return Content("gain matrix", matrix=matrix)
    return read_three_columns(source, splits)


def _plausibility(table: Table) -> tuple[bool, bool, int]:
    """Prefer a header with positions, then one with a delimiter, then the one with most roles."""
    return has_positions(table.fits), table.delimiter is not None, len(table.fits)


def _content_under_header(table: Table) -> Content:
    """Return the table's content, and make notes on the lines above its header."""
    content = content_of_table(table)
    source = table.source
    assert isinstance(table.header, int)
    texts_above = [text for text in islice(source.lines(), table.header - 1) if text.strip()]
    if texts_above:
        source.notes.append(
            f"{count_with_noun(len(texts_above), 'line')} above the header not used"
        )
    if power := _STATED_POWER.search("".join(texts_above)):
        note_stated_power(source, power_dbm=power[1])
    return content


def _no_table_error(source: Source, splits: Splits, named: Mapping[str, str]) -> InputError:
    if named:
        names = [quote_value(name) for name in named.values()]
        return source.error(f"no header has the columns {join_names(names)}.")
    first_filled_line = min((line for line, _ in splits[None]), default=1)
    return source.error(
        "no known format starts here, and no header follows. A table needs x and y; or lat and "
        "lon; or source, destination, and a gain, an RSSI or a delivery ratio. "
        f"A matrix must be square. {advice_on_columns(splits)}",
        first_filled_line,
    )
