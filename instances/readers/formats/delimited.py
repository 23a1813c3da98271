"""Splitting the lines of a text file into fields.

The delimiter is not known at first. So the first lines are split by every delimiter, and the
callers look for the split in which a header or a matrix appears. Only then are all rows read, by
that one delimiter.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ..source import Source

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = ("\t", ";", ",", "|", None)  # None stands for runs of white space
SAMPLED_LINES = 100  # a header or a matrix must begin within these
_SPACES_AFTER_QUOTE = re.compile(r'" +(?=[,;|\t]|$)')

# A line's number, counted from 1, and its fields.
Line = tuple[int, list[str]]
# For each delimiter, the file's first lines as that delimiter splits them.
Splits = dict[str | None, list[Line]]


def split_first_lines(source: Source) -> Splits:
    """Return the file's first lines as each delimiter splits them, without the blank ones.

    Args:
        source: A text file.
    """
    texts = list(islice(source.lines(), SAMPLED_LINES))
    splits: Splits = {}
    for delimiter in DELIMITERS:
        rows = (_split_line(text, delimiter) for text in texts)
        splits[delimiter] = [
            (line, row) for line, row in enumerate(rows, start=1) if "".join(row).strip()
        ]
    return splits


def rows_of(source: Source, delimiter: str | None, skip_lines: int) -> Iterator[Line]:
    """Yield the rows of a file, without blank lines and comments.

    Args:
        source: A text file, which counts the comments among its skipped rows.
        delimiter: One of `DELIMITERS`.
        skip_lines: The number of lines to pass over at the top.

    Raises:
        InputError: A quotation mark is stray, or a field or a line is too long.
    """
    texts: Iterator[str] = islice(source.lines(), skip_lines, None)
    if delimiter and '" ' in source.text:
        # Spaces after a closing quote are harmless, but strict parsing rejects them.
        texts = (_SPACES_AFTER_QUOTE.sub('"', text) for text in texts)
    # Parsing is strict, or a stray quote would swallow the rows after it.
    reader = _csv_reader(texts, delimiter, strict=True)
    line = skip_lines + 1  # where the next row begins: a quoted field can span several lines
    try:
        for row in reader:
            # The test of the first character saves a call for nearly every row.
            if row and row[0][:1] in "#%/" and is_comment(row):
                source.skipped["a comment"] += 1
            elif "".join(row).strip():
                yield line, row
            line = skip_lines + reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quote is stray or a cell too long ({error}).", line) from None


def is_comment(row: list[str]) -> bool:
    """Tell whether a row is a comment, which starts with `#`, `%` or `//`.

    Args:
        row: The fields. A first field like `#7` is a node's id if two more fields are filled.
    """
    first = row[0].lstrip() if row else ""
    if first.startswith("#"):
        filled_count = sum(1 for text in row if text.strip())
        starts_with_id = first[1:2].isalnum() and filled_count >= 3
        return not starts_with_id
    return first.startswith(("%", "//"))


def headings_of(row: list[str], delimiter: str | None) -> list[str]:
    """Return the headings that a line has if it is a header.

    Args:
        row: The line's fields.
        delimiter: What split the line. White space also splits a heading from its unit.
    """
    return row if delimiter else _join_units(row)


def _join_units(words: list[str]) -> list[str]:
    """Return the headings of a header that was split at white space.

    Args:
        words: The header's words. `X` and `(m)` make one heading, and a leading `#` makes none.
    """
    headings: list[str] = []
    for word in words:
        if headings and word.startswith(("(", "[")):
            headings[-1] += f" {word}"
        elif headings or word != "#":
            headings.append(word)
    return headings


def _split_line(text: str, delimiter: str | None) -> list[str]:
    try:
        return next(_csv_reader([text], delimiter, strict=False), [])
    except csv.Error:
        return []


def _csv_reader(texts: Iterator[str] | list[str], delimiter: str | None, strict: bool) -> "Reader":
    if delimiter is None:
        texts = (" ".join(text.split()) for text in texts)
    return csv.reader(texts, delimiter=delimiter or " ", skipinitialspace=True, strict=strict)
