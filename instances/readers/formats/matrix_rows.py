"""Parsing the rows of a square matrix in a text file, once `text_matrix.py` knows its layout.

A row is a sender and a column is a receiver. The diagonal is ignored. A field that holds a word
in place of a number is a fault of the source, and counts as blank.
"""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

import numpy as np

from ...._runtime.messages import join_names, quote_value
from ... import limits
from ..nodes.ids import IdRegistry
from ..records import Matrix
from ..source import Place, Source
from ..tables import fields
from .delimited import Line


def parse_row(row: list[str], diagonal: int = -1) -> tuple[np.ndarray, dict[int, str]]:
    """Parse the fields of one row. A percentage becomes a fraction.

    Args:
        row: The fields, without a label.
        diagonal: The column to ignore, counted from 0. The default ignores none.

    Returns:
        The values, with NaN for a blank field and for a word. Then, for the column of each
        word, the cause of its fault.
    """
    values = np.full(len(row), np.nan)
    faults = {}
    for column, text in enumerate(row):
        if column == diagonal or not text:
            continue
        try:
            if "%" in text:
                values[column] = fields.parse_number(text, "%") / 100
            elif (number := fields.parse_decibels(text)) is not None:
                values[column] = number
        except ValueError as error:
            faults[column] = f"gain {error}"
    return values, faults


def read_bare_matrix(source: Source, size: int, rows: Iterator[Line]) -> Matrix:
    """Return the matrix of rows that have no labels.

    Args:
        source: The file.
        size: The number of columns.
        rows: The rows, up to the end of the file.

    Raises:
        InputError: The matrix is not square, or is over the limit of nodes.
    """
    if size > limits.NODES:
        raise source.too_many_nodes()
    value_rows = []
    lines = []
    for sender, (line, row) in enumerate(rows):
        if sender == size:
            raise source.error(
                f"the matrix is not square: it has {size} columns, and more rows.", line
            )
        row = _fit_to_width(source, line, row, size, is_last=sender == size - 1)
        values, faults = parse_row(row, diagonal=sender)
        for cause in faults.values():
            source.add_fault(cause, line)
        value_rows.append(values)
        lines.append(line)
    if len(value_rows) < size:
        raise source.error(
            f"the matrix is not square: it has {size} columns and {len(value_rows)} rows."
        )
    return Matrix(np.array(value_rows), places=lines)


def read_matrix_with_row_labels(source: Source, size: int, rows: Iterator[Line]) -> Matrix:
    """Return the matrix of rows that each start with a label, while the columns have none.

    Args:
        source: The file.
        size: The number of columns, without the labels.
        rows: The rows, up to the end of the file.

    Raises:
        InputError: The matrix is not square, or a label is invalid or repeated.
    """
    labels: list[str] = []

    def take_off_labels() -> Iterator[Line]:
        for line, row in rows:
            labels.append(row[0])
            yield line, row[1:]

    matrix = read_bare_matrix(source, size, take_off_labels())
    return label_both_sides(source, matrix, labels, matrix.places)


def label_both_sides(
    source: Source, matrix: Matrix, labels: list[str], places: Sequence[Place]
) -> Matrix:
    """Return a matrix with the labels that the file has on only one of its sides.

    Args:
        source: The file, which gets a note.
        matrix: The matrix without labels.
        labels: The labels of the rows or of the columns.
        places: Where each label stands.

    Raises:
        InputError: A label is invalid or repeated.
    """
    ids = IdRegistry(source)
    for label, place in zip(labels, places):
        ids.add(fields.parse_id(label), place)
    source.notes.append("only one side has labels: rows and columns are taken in the same order")
    return matrix._replace(labels=list(ids.places))


def read_labelled_matrix(
    source: Source, labels: list[str], header_line: int, rows: Iterator[Line]
) -> Matrix:
    """Read a matrix that has labels above its columns and before its rows.

    The rows may come in any order, and may form a lower triangle. A column that has no row and
    holds no number is taken for a column of remarks, and left out.

    Args:
        source: The file.
        labels: The labels of the columns, without the field above the rows' labels.
        header_line: The line of those labels.
        rows: The rows under that line, each with its label first.

    Returns:
        The matrix in the order of its columns, with the labels as the rows spell them.

    Raises:
        InputError: The labels of the rows and columns do not match, or a row has a wrong width.
    """
    size = len(labels)
    column_by_label = _index_labels(source, labels, header_line)
    values = np.full((size, size), np.nan)
    row_labels: dict[int, str] = {}  # by sender, as are the lines
    lines = {}
    faults_by_line = {}
    seen_senders = IdRegistry(source)
    is_triangle = False
    for line, row in rows:
        if not row_labels:
            is_triangle = len(row) <= 2  # the first row has at most its label and its diagonal
        label = fields.parse_id(row[0])
        sender = column_by_label.get(label, column_by_label.get(label.casefold()))
        if sender is None:
            raise source.error(f"the row {quote_value(label)} has no column of that name.", line)
        seen_senders.add(labels[sender], line)
        row_labels[sender] = label
        lines[sender] = line
        ends_at_diagonal = len(row) - 1 in (sender, sender + 1)  # just before it, or with it
        if is_triangle and ends_at_diagonal:
            row += [""] * (size + 1 - len(row))
        row = _fit_to_width(source, line, row, size + 1, is_last=sender == size - 1)
        values[sender], faults_by_line[line] = parse_row(row[1:], diagonal=sender)

    _require_only_remarks(source, labels, values, columns_with_row=row_labels.keys())
    for line, faults in faults_by_line.items():
        for column, cause in faults.items():
            if column in row_labels:  # a word in a column of remarks is no fault
                source.add_fault(cause, line)
    kept = sorted(row_labels)
    return Matrix(
        values[np.ix_(kept, kept)],
        labels=[row_labels[sender] for sender in kept],
        places=[lines[sender] for sender in kept],
    )


def _index_labels(source: Source, labels: list[str], header_line: int) -> dict[str, int]:
    """Check the columns' labels, and return the column of each.

    The keys are case-folded, unless only their case tells two labels apart.
    """
    seen_labels = IdRegistry(source)
    for number, label in enumerate(labels, start=2):
        seen_labels.add(label, f"line {header_line}: column {number}")
    folded_counts = Counter(label.casefold() for label in labels)
    column_by_label = {}
    for column, label in enumerate(labels):
        is_case_needed = folded_counts[label.casefold()] > 1
        column_by_label[label if is_case_needed else label.casefold()] = column
    return column_by_label


def _require_only_remarks(
    source: Source, labels: list[str], values: np.ndarray, columns_with_row: Container[int]
) -> None:
    """Refuse a column that has no row but holds a number. Note the others that have no row."""
    rowless = [column for column in range(len(labels)) if column not in columns_with_row]
    missing = [
        quote_value(labels[column]) for column in rowless if np.isfinite(values[:, column]).any()
    ]
    if missing:
        raise source.error(f"the matrix is not square: no row for {join_names(missing)}.")
    if rowless:
        remarks = [quote_value(labels[column]) for column in rowless]
        source.notes.append(f"columns not used: {join_names(remarks)}")


def _fit_to_width(
    source: Source, line: int, row: list[str], width: int, is_last: bool
) -> list[str]:
    """Cut off blank fields at the end. The last row may omit its last field, its diagonal."""
    min_width = width - 1 if is_last else width
    if len(row) < min_width or "".join(row[width:]).strip():
        raise source.error(f"the row has {len(row)} cells, but the first has {width}.", line)
    return [*row, ""][:width]
