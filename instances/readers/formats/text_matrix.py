"""Finding a square matrix in a text file, and telling its layout.

Each of the file's first lines is tried as the matrix's first line, with each delimiter. A sample
of the rows from there decides between these layouts, and `matrix_rows.py` then reads all rows:

    labelled      numbered      row labels     bare
    .  A  B  C    1  2  3       A  0 -5 -7     0 -5 -7
    A  0 -5 -7    0 -5 -7       B -5  0 -6    -5  0 -6
    B -5  0 -6   -5  0 -6       C -7 -6  0    -7 -6  0
    C -7 -6  0   -7 -6  0

A bare matrix may also have a line of names above it. The *corner* is the top left field. The
*margin* is the number of empty columns left of the matrix, as a spreadsheet may have.

The danger is to take a table such as `id x y` for a matrix, or values for labels. So the less a
layout proves by its labels, the more its values must look like gains or delivery ratios.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._runtime.messages import count_with_noun
from ..records import Matrix
from ..source import Source
from ..tables import fields
from .delimited import Line, Splits, is_comment, rows_of
from .matrix_rows import (
    label_both_sides,
    parse_row,
    read_bare_matrix,
    read_labelled_matrix,
    read_matrix_with_row_labels,
)

SAMPLE_SIZE = 40  # the rows and columns that decide the layout
_TITLE_LINES = 3  # the lines above a matrix that make up its title
_FIELDS_PER_STRAY_WORD = 20  # a bare matrix may have a word in one of so many fields


@dataclass(frozen=True)
class _Candidate:
    """A place where a matrix may begin.

    Attributes:
        source: The file.
        delimiter: What separates the fields. None stands for white space.
        line: The matrix's first line, which holds its labels if it has any on top.
        margin: The number of columns left of the matrix.
        rows_above: The rows above that line, with their margin.
        sample: The first rows from that line on, without their margin.
    """

    source: Source
    delimiter: str | None
    line: int
    margin: int
    rows_above: list[list[str]]
    sample: list[list[str]]

    def rows_from(self, first_line: int) -> Iterator[Line]:
        """Yield all rows from a line to the end of the file, without their margin."""
        for line, row in rows_of(self.source, self.delimiter, skip_lines=first_line - 1):
            if "".join(row[: self.margin]).strip():
                raise self.source.error("a cell stands left of the matrix.", line)
            yield line, row[self.margin :]


def find_matrix(source: Source, splits: Splits) -> Matrix | None:
    """Read the first square matrix that begins in a file's first lines.

    Args:
        source: A text file.
        splits: The file's first lines, as each delimiter splits them.

    Returns:
        The matrix, or None if no line looks like the start of one.

    Raises:
        InputError: A matrix begins, but is not square, or its labels are invalid or ambiguous.
    """
    for candidate in _candidates(source, splits):
        if matrix := _read_candidate(candidate):
            return matrix._replace(title=_title_of(candidate, matrix))
    return None


def _candidates(source: Source, splits: Splits) -> Iterator[_Candidate]:
    """Yield a candidate for each line, delimiter and margin, from the top of the file down."""
    starts = []
    for delimiter, lines in splits.items():
        uncommented = [(line, row) for line, row in lines if not is_comment(row)]
        rows = [row for _, row in uncommented]
        starts += [(line, delimiter, rows, index) for index, (line, _) in enumerate(uncommented)]
    starts.sort(key=lambda start: start[0])

    for line, delimiter, rows, index in starts:
        sample = rows[index : index + SAMPLE_SIZE + 1]  # one more, for a line of labels
        common_margin = min(map(_count_leading_blanks, sample))
        for margin in (common_margin, 0) if common_margin else (0,):
            trimmed_sample = [row[margin:] for row in sample]
            yield _Candidate(source, delimiter, line, margin, rows[:index], trimmed_sample)


def _count_leading_blanks(row: list[str]) -> int:
    return next(column for column, text in enumerate(row) if text.strip())


def _read_candidate(candidate: _Candidate) -> Matrix | None:
    """Read the matrix in the first layout that the sample fits, or return None if it fits none."""
    source = candidate.source
    line = candidate.line
    first_row, *rows_below = candidate.sample[:SAMPLE_SIZE]
    labels = _column_labels(first_row, rows_below)
    if labels and not _are_values_not_labels(source, line, first_row, rows_below):
        return read_labelled_matrix(source, labels, line, candidate.rows_from(line + 1))

    # Without labels to prove it, a square under other numbers is only the end of some table.
    if any(sum(map(fields.is_number, row[:SAMPLE_SIZE])) > 1 for row in candidate.rows_above):
        return None
    unused_line_count = len(candidate.rows_above)
    matrix = _read_numbered(candidate) or _read_with_row_labels(candidate) or _read_bare(candidate)
    if matrix is None:
        return None
    if matrix.labels is None and (names := _names_above(candidate, size=len(matrix.values))):
        matrix = label_both_sides(source, matrix, names, places=[line - 1] * len(names))
        unused_line_count -= 1
    if unused_line_count:
        source.notes.append(
            f"{count_with_noun(unused_line_count, 'line')} above the matrix not used"
        )
    return matrix


def _read_numbered(candidate: _Candidate) -> Matrix | None:
    """Read a matrix whose first line numbers its columns, from 0 or from 1."""
    first_row, *rows_below = candidate.sample
    size = len(first_row)
    numberings = [[str(number) for number in range(start, start + size)] for start in (0, 1)]
    if first_row not in numberings or _size_if_surely_matrix(rows_below) != size:
        return None
    matrix = read_bare_matrix(candidate.source, size, candidate.rows_from(candidate.line + 1))
    return label_both_sides(candidate.source, matrix, first_row, places=[candidate.line] * size)


def _read_with_row_labels(candidate: _Candidate) -> Matrix | None:
    rows = candidate.sample[:SAMPLE_SIZE]
    if not all(row[0].strip()[:1].isalnum() for row in rows):
        return None
    size = _size_if_surely_matrix([row[1:] for row in rows])
    if size is None:
        return None
    return read_matrix_with_row_labels(candidate.source, size, candidate.rows_from(candidate.line))


def _read_bare(candidate: _Candidate) -> Matrix | None:
    rows = candidate.sample[:SAMPLE_SIZE]
    size = _size_if_surely_matrix(rows) if candidate.margin else _size_if_plausibly_matrix(rows)
    if size is None:
        return None
    return read_bare_matrix(candidate.source, size, candidate.rows_from(candidate.line))


def _names_above(candidate: _Candidate, size: int) -> list[str] | None:
    """Return the row above a bare matrix, if that row has a different name for each column."""
    if not candidate.rows_above:
        return None
    row = candidate.rows_above[-1][candidate.margin :]
    names = {fields.parse_id(text) for text in row} - {""}
    # Between spaces, plain words are more likely a title.
    has_plain_words = any(name.isalpha() and not name.isupper() for name in names)
    is_title = candidate.delimiter is None and has_plain_words
    return row if len(row) == len(names) == size and not is_title else None


def _title_of(candidate: _Candidate, matrix: Matrix) -> str:
    """Return the words above the matrix and in its corner, which may say what its values are."""
    texts = [text for row in candidate.rows_above[-_TITLE_LINES:] for text in row]
    corner = candidate.sample[0][0]
    if corner not in (matrix.labels or ()):
        texts.append(corner)
    title = " ".join(text for text in texts if text.strip() and not fields.is_number(text))
    has_percent_signs = any("%" in text for row in candidate.sample[1:] for text in row[1:])
    if has_percent_signs:
        # Such values are fractions by now, so the title must not call them percentages.
        title = fields.PERCENT.sub("", title)
    return title


def _column_labels(first_row: list[str], rows_below: list[list[str]]) -> list[str] | None:
    """Return the fields after the corner, if two of the next rows start with such a field."""
    header = [fields.parse_id(text) for text in first_row]
    while header and not header[-1]:
        header.pop()
    if len(rows_below) < 2 or len(header) < 2:
        return None
    row_labels = {fields.parse_id(row[0]).casefold() for row in rows_below[:4]}
    width_below = len(rows_below[0])
    lacks_corner = header[0].casefold() in row_labels and width_below > len(header)
    labels = header if lacks_corner else header[1:]

    begins_triangle = width_below <= 2
    if len(labels) < 2 or not all(labels) or (width_below < len(labels) and not begins_triangle):
        return None
    # A table without a header can repeat the words of its first line, but that line holds a gain.
    if any(text.startswith(("-", "\u2212")) and text[1:2].isdigit() for text in header):
        return None
    shared_labels = row_labels & {label.casefold() for label in labels}
    return labels if len(shared_labels) >= 2 else None


def _are_values_not_labels(
    source: Source, line: int, first_row: list[str], rows_below: list[list[str]]
) -> bool:
    """Tell whether a first row that looks like labels is the first row of a bare matrix.

    In a symmetric bare matrix, the first row equals the first column, just as labels do. The row
    is taken for values if it has fractions, or numbers of the same size as those under it.

    Raises:
        InputError: Both interpretations are equally likely.
    """
    filled_row = first_row if first_row[-1].strip() else first_row[:-1]
    first_values, _ = parse_row(filled_row[:SAMPLE_SIZE])
    corner = first_values[0]
    numbers = first_values[1:]
    has_word_in_corner = np.isnan(corner) and not fields.is_blank(first_row[0])
    if len(first_row) != len(rows_below[0]) or has_word_in_corner or not np.isfinite(numbers).all():
        return False
    if any(number % 1 for number in numbers):
        return True
    counts_from_start = (np.diff(numbers) == 1).all() and numbers[0] <= 1
    if counts_from_start:
        return False

    body = [parse_row(row[1:SAMPLE_SIZE])[0] for row in rows_below]
    off_diagonal = [value for i, row in enumerate(body) for j, value in enumerate(row) if i != j]
    measured = [value for value in off_diagonal if value != 0 and np.isfinite(value)]
    if not measured or not min(measured) / 2 <= np.median(numbers) <= 2 * max(measured):
        return False
    if first_row[0].strip():
        return True
    # A blank corner suggests labels, unless the rest of the diagonal is blank as well.
    if all(np.isnan(row[i : i + 1]).all() for i, row in enumerate(body)):
        raise source.error(
            "the first row could hold labels or values. Put a word in its first cell if it holds "
            "labels, and 0 if not.",
            line,
        )
    return False


def _size_if_plausibly_matrix(rows: list[list[str]]) -> int | None:
    """Return the size of the bare matrix that a sample may be the start of, or None.

    The sample must be square and hold few words. Either its diagonal is constant, or nothing off
    the diagonal is positive. A table of `id x y` passes neither test.
    """
    size = len(rows[0])
    if all(not row[-1].strip() for row in rows if row):
        size -= 1  # every line ends with a delimiter
    sampled_size = min(size, SAMPLE_SIZE)
    is_square = sampled_size <= len(rows) <= size and all(len(row) >= size - 1 for row in rows)
    if size < 2 or not is_square:
        return None

    parsed_rows = [parse_row([*row, ""][:sampled_size]) for row in rows]
    word_count = sum(len(faults) for _, faults in parsed_rows)
    max_word_count = len(rows) ** 2 // _FIELDS_PER_STRAY_WORD
    if size > 2:
        max_word_count += 1
    if word_count > max_word_count:
        return None

    values = np.nan_to_num([row_values for row_values, _ in parsed_rows])
    has_constant_diagonal = np.ptp(np.diag(values)) == 0
    off_diagonal = values[~np.eye(len(values), dtype=bool)]
    return size if has_constant_diagonal or (off_diagonal <= 0).all() else None


def _size_if_surely_matrix(rows: list[list[str]]) -> int | None:
    """Return the size of a bare matrix by a stricter test, for layouts that are in more doubt.

    The matrix must have at least three rows. It must hold either delivery ratios, with 0 or 1 on
    the diagonal, or gains, with 0 on the diagonal. A blank counts as 0.
    """
    if not rows or not all(rows):
        return None
    size = _size_if_plausibly_matrix(rows)
    if size is None or size < 3:
        return None
    values = np.array([parse_row([*row, ""][: len(rows)])[0] for row in rows])
    is_diagonal = np.eye(len(rows), dtype=bool)
    diagonal = np.nan_to_num(values[is_diagonal])

    has_fractions = ((values > 0) & (values < 1)).any()
    has_values_beyond_ratios = ((values < 0) | (values > 1)).any()
    if has_fractions and not has_values_beyond_ratios:
        return size if np.isin(diagonal, (0, 1)).all() else None
    if diagonal.any() or (values[~is_diagonal] > 0).any():
        return None
    rows_with_gain = (values < 0).any(axis=1).sum()
    return size if 2 * rows_with_gain > len(rows) else None
