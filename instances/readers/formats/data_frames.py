"""Data frames of pandas. One may hold a table, a matrix with labels, or a bare array."""

import sys
from typing import Any

from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from ..tables.column_roles import fits_of, has_endpoints, has_positions
from .arrays import content_of_array, ids_in_vector
from .table_kinds import content_of_table

_CONTAINER = "data frame"


def is_data_frame(given: object) -> bool:
    """Tell whether an object is a data frame, without importing pandas.

    Args:
        given: What the user passed to `load`.
    """
    pandas = sys.modules.get("pandas")  # whoever has a data frame has imported it
    return pandas is not None and isinstance(given, pandas.DataFrame)


def content_of_data_frame(source: Source, data_frame: Any, options: ReadOptions) -> Content:
    """Read a data frame as a table by its headings, or else as a matrix with its labels.

    Args:
        source: A stand-in for a file, which gets the notes.
        data_frame: The user's data frame, which is not changed.
        options: The user's options.

    Returns:
        A table or a matrix.

    Raises:
        InputError: A table lacks a column, or the rows and columns of a matrix differ in labels.
    """
    row_count, column_count = data_frame.shape
    headings = ids_in_vector(data_frame.columns)
    has_row_labels = list(data_frame.index) != list(range(row_count))
    has_headings = list(data_frame.columns) != list(range(column_count))
    if not has_row_labels and not has_headings:
        return content_of_array(source, _values_of(data_frame), options, _CONTAINER)

    fits = fits_of(headings, {})
    if options.columns or has_endpoints(fits) or has_positions(fits) or row_count != column_count:
        return content_of_table(table_of(source, _records_of(data_frame), options), _CONTAINER)

    row_labels = ids_in_vector(data_frame.index) if has_row_labels else headings
    if len(set(headings)) != row_count or set(row_labels) != set(headings):
        raise source.error("a matrix needs the same labels on its rows and columns, each once.")
    if has_row_labels:
        data_frame = data_frame.iloc[[row_labels.index(label) for label in headings]]
    content = content_of_array(source, _values_of(data_frame), options, _CONTAINER)
    assert content.matrix is not None
    content.matrix = content.matrix._replace(labels=headings)
    return content


def _records_of(data_frame: Any) -> list[Record]:
    """Return the rows as records of text. An index that means something becomes a column."""
    index = data_frame.index
    # An index of whole numbers with no name is what is left of the rows' numbers.
    if any(index.names) or index.dtype.kind not in "iu":
        data_frame = data_frame.rename_axis([name or "id" for name in index.names])
        data_frame = data_frame.reset_index(allow_duplicates=True)
    with_blanks = data_frame.astype(object).where(data_frame.notna(), "")
    rows = with_blanks.map(_text_of_entry).to_numpy().tolist()
    headings = [str(heading) for heading in data_frame.columns]
    return [(f"row {number}", dict(zip(headings, row))) for number, row in enumerate(rows, start=1)]


def _text_of_entry(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _values_of(data_frame: Any) -> Any:
    values = data_frame.to_numpy()
    # A data frame with None in it holds objects, which pass for numbers only in a list.
    return values.tolist() if values.dtype == object else values
