"""Square matrices in a text file, with labels or bare."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...._runtime.errors import listed, shown
from ... import limits
from ..nodes.ids import Roll
from ..records import Matrix
from ..source import Place, Source
from ..tables import fields as cells
from .delimited import Line, Splits, is_comment, rows_of

SAMPLE = 40  # rows and columns that say what kind of matrix it is


def find_matrix(source: Source, head: Splits) -> Matrix | None:
    lines = {d: [(n, row) for n, row in own if not is_comment(row)] for d, own in head.items()}
    starts = sorted(
        ((n, k, d) for d, own in lines.items() for k, (n, _) in enumerate(own)), key=lambda s: s[0]
    )
    for line, k, delimiter in starts:
        above = [row for _, row in lines[delimiter][:k]]
        sample = [row for _, row in lines[delimiter][k : k + SAMPLE + 1]]
        margin = min(next(n for n, cell in enumerate(row) if cell.strip()) for row in sample)
        for skip in dict.fromkeys([margin, 0]):
            if matrix := _starting_at(source, delimiter, line, skip, above, sample):
                # A word in the corner cell is a title too.
                corner = [
                    cell for cell in sample[0][skip : skip + 1] if cell not in (matrix.labels or ())
                ]
                words = [cell for row in (*above[-3:], corner) for cell in row if cell.strip()]
                title = " ".join(word for word in words if not cells.is_number(word))
                if any("%" in cell for row in sample[1:] for cell in row[skip + 1 :]):
                    title = cells.PERCENT.sub("", title)  # such cells are fractions by now
                return matrix._replace(title=title)
    return None


def _starting_at(
    source: Source,
    delimiter: str | None,
    line: int,
    margin: int,
    above: list[list[str]],
    sample: list[list[str]],
) -> Matrix | None:
    """Right of `margin` empty columns."""

    def rows(skip: int) -> Iterator[Line]:
        for number, row in rows_of(source, delimiter, skip):
            if "".join(row[:margin]).strip():
                raise source.error("a cell stands left of the matrix.", number)
            yield number, row[margin:]

    first, *below = (row[margin:] for row in sample)
    square = [first, *below][:SAMPLE]
    labels = _labels(first, square[1:])
    if labels and not _is_data(source, line, first, square[1:]):
        return _labelled(source, labels, line, rows(line))
    if any(sum(map(cells.is_number, row[:SAMPLE])) > 1 for row in above):
        return None
    heading = above[-1][margin:] if above else []
    if _is_counting(first) and _plain_size(below) == len(first):
        matrix = _named(source, _bare(source, len(first), rows(line)), first, [line] * len(first))
    elif all(row[0].strip()[:1].isalnum() for row in square) and (
        size := _plain_size([row[1:] for row in square])
    ):
        matrix = _with_row_labels(source, size, rows(line - 1))
    elif size := _plain_size(square) if margin else _bare_size(square):
        matrix = _bare(source, size, rows(line - 1))
        if len(heading) == size and _are_names(heading, delimiter):
            matrix, above = _named(source, matrix, heading, [line - 1] * size), above[:-1]
    else:
        return None
    if count := len(above):
        source.notes.append(f"{count} line{'s' * (count > 1)} above the matrix not used")
    return matrix


def _is_counting(row: list[str]) -> bool:
    return any(row == [str(k + start) for k in range(len(row))] for start in (0, 1))


def _are_names(row: list[str], delimiter: str | None) -> bool:
    """Between spaces, plain words are more likely a title."""
    names = {cells.identifier(cell) for cell in row} - {""}
    is_title = not delimiter and any(name.isalpha() and not name.isupper() for name in names)
    return len(names) == len(row) and not is_title


def _named(source: Source, matrix: Matrix, names: list[str], lines: Sequence[Place]) -> Matrix:
    roll = Roll(source)
    for name, line in zip(names, lines):
        roll.add(cells.identifier(name), line)
    source.notes.append("only one side has labels: rows and columns are taken in the same order")
    return matrix._replace(labels=list(roll.places))


def _with_row_labels(source: Source, size: int, rows: Iterator[Line]) -> Matrix:
    names: list[str] = []

    def unlabelled() -> Iterator[Line]:
        for line, row in rows:
            names.append(row[0])
            yield line, row[1:]

    matrix = _bare(source, size, unlabelled())
    return _named(source, matrix, names, matrix.places)


def _labels(header: list[str], below: list[list[str]]) -> list[str] | None:
    """The labels after a corner cell, if rows below start with those labels."""
    labels = [cells.identifier(cell) for cell in header]
    while labels and not labels[-1]:
        labels.pop()
    if len(below) < 2 or len(labels) < 2:
        return None
    starts = {cells.identifier(row[0]).casefold() for row in below[:4]}
    if labels[0].casefold() in starts and len(below[0]) > len(labels):
        labels.insert(0, "")  # no corner cell
    is_wide = len(below[0]) >= len(labels) - 1 or len(below[0]) <= 2  # as a triangle begins
    fits = len(labels) > 2 and all(labels[1:]) and is_wide
    # A table without a header can repeat a word of its first line, but that line holds a gain.
    has_gain = any(label[:1] in "-\u2212" and label[1:2].isdigit() for label in labels)
    named = starts & {label.casefold() for label in labels[1:]}
    return labels[1:] if fits and not has_gain and len(named) >= 2 else None


def _is_data(source: Source, line: int, first: list[str], below: list[list[str]]) -> bool:
    """The first row of a symmetric bare matrix equals its first column, as labels do."""
    corner, *labels = _row(first[: min(SAMPLE, len(first) - (not first[-1].strip()))])[0]
    if (
        len(first) != len(below[0])
        or not np.isfinite(labels).all()
        or (np.isnan(corner) and not cells.is_blank(first[0]))
    ):
        return False
    if any(label % 1 for label in labels):
        return True
    body = [_row(row[1:SAMPLE])[0] for row in below]
    others = np.array([v for i, row in enumerate(body) for j, v in enumerate(row) if i != j and v])
    others = others[np.isfinite(others)]
    is_counted = (np.diff(labels) == 1).all() and labels[0] <= 1
    if (
        is_counted
        or not len(others)
        or not others.min() / 2 <= np.median(labels) <= 2 * others.max()
    ):
        return False
    if not first[0].strip() and all(np.isnan(row[i : i + 1]).all() for i, row in enumerate(body)):
        raise source.error(
            "the first row could hold labels or values. Put a word in its first cell if it holds "
            "labels, and 0 if not.",
            line,
        )
    return bool(first[0].strip())


def _bare_size(rows: list[list[str]]) -> int | None:
    """Its diagonal is all alike, or nothing off it is positive. `id x y` is neither."""
    size = len(rows[0]) - all(not row[-1].strip() for row in rows if row)
    if (
        size < 2
        or len(rows) < min(size, SAMPLE)
        or (len(rows) > size)
        or any(len(row) < size - 1 for row in rows)
    ):
        return None
    sample = [[*row, ""][: min(size, SAMPLE)] for row in rows]
    words = sum(len(_row(row)[1]) for row in sample)
    if words > (size > 2) + len(sample) ** 2 // 20:
        return None
    values = np.nan_to_num([_row(row)[0] for row in sample])
    is_flat = np.ptp(np.diag(values)) == 0
    return size if is_flat or (values[~np.eye(len(values), dtype=bool)] <= 0).all() else None


def _plain_size(rows: list[list[str]]) -> int | None:
    """Where the layout is in doubt: an idle diagonal, and only gains or only ratios off it."""
    if not rows or not all(rows) or (size := _bare_size(rows) or 0) < 3:
        return None
    values = np.array([_row([*row, ""][: len(rows)])[0] for row in rows])
    diagonal = np.eye(len(rows), dtype=bool)
    has_fractions = ((values > 0) & (values < 1)).any()
    if has_fractions and not ((values < 0) | (values > 1)).any():
        return size if np.isin(np.nan_to_num(values[diagonal]), (0, 1)).all() else None
    is_plain = not np.nan_to_num(values[diagonal]).any() and not (values[~diagonal] > 0).any()
    return size if is_plain and 2 * (values < 0).any(axis=1).sum() > len(rows) else None


def _row(row: list[str], diagonal: int = -1) -> tuple[np.ndarray, dict[int, str]]:
    """NaN for a blank cell and for a word, and the fault of each word by its column."""
    values, faults = np.full(len(row), np.nan), {}
    for k, text in enumerate(row):
        try:
            if k == diagonal or not text:
                continue
            if "%" in text:
                values[k] = cells.number(text, "%") / 100
            elif (number := cells.decibels(text)) is not None:
                values[k] = number
        except ValueError as error:
            faults[k] = f"gain {error}"
    return values, faults


def _fitted(source: Source, line: int, row: list[str], width: int, is_last: bool) -> list[str]:
    """Only the last row may leave out a cell: its diagonal."""
    if len(row) < width - is_last or "".join(row[width:]).strip():
        raise source.error(f"the row has {len(row)} cells, but the first has {width}.", line)
    return [*row, ""][:width]


def _bare(source: Source, size: int, rows: Iterator[Line]) -> Matrix:
    if size > limits.NODES:
        raise source.too_many_nodes()
    values, lines = [], []
    for k, (line, row) in enumerate(rows):
        if k == size:
            raise source.error(
                f"the matrix is not square: it has {size} columns, and more rows.", line
            )
        numbers, faults = _row(_fitted(source, line, row, size, k == size - 1), k)
        for cause in faults.values():
            source.fault(cause, line)
        values.append(numbers)
        lines.append(line)
    if len(values) < size:
        raise source.error(
            f"the matrix is not square: it has {size} columns and {len(values)} rows."
        )
    return Matrix(np.array(values), None, lines)


def _labelled(source: Source, labels: list[str], header: int, rows: Iterator[Line]) -> Matrix:
    """A column with no row and no number is one of notes."""
    roll = Roll(source)
    for k, label in enumerate(labels, 2):
        roll.add(label, f"line {header}: column {k}")
    # A header in another case still matches, unless case is what tells two labels apart.
    folded = Counter(label.casefold() for label in labels)
    columns = {
        label.casefold() if folded[label.casefold()] == 1 else label: k
        for k, label in enumerate(labels)
    }
    values = np.full((len(labels), len(labels)), np.nan)
    ids: dict[int, str] = {}
    lines, words = {}, {}
    roll = Roll(source)
    is_triangle = False
    for line, row in rows:
        is_triangle = is_triangle if ids else len(row) <= 2
        label = cells.identifier(row[0])
        if (sender := columns.get(label, columns.get(label.casefold()))) is None:
            raise source.error(f"the row {shown(label)} has no column of that name.", line)
        roll.add(labels[sender], line)
        ids[sender], lines[sender] = label, line
        if is_triangle and len(row) - sender in (1, 2):
            row += [""] * (len(labels) + 1 - len(row))
        row = _fitted(source, line, row, len(labels) + 1, sender == len(labels) - 1)
        values[sender], words[line] = _row(row[1:], sender)
    if missing := [
        shown(label)
        for k, label in enumerate(labels)
        if k not in ids and np.isfinite(values[:, k]).any()
    ]:
        raise source.error(f"the matrix is not square: no row for {listed(missing)}.")
    if notes := [shown(label) for k, label in enumerate(labels) if k not in ids]:
        source.notes.append(f"columns not used: {listed(notes)}")
    for line, causes in words.items():
        for cause in (cause for k, cause in causes.items() if k in ids):
            source.fault(cause, line)
    kept = sorted(ids)
    return Matrix(values[np.ix_(kept, kept)], [ids[k] for k in kept], [lines[k] for k in kept])
