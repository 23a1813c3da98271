"""Text as rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ..source import Source

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = ("\t", ";", ",", "|", None)  # None: runs of white space
LINES_ABOVE_HEADER = 100
_AFTER_A_QUOTE = re.compile(r'" +(?=[,;|\t]|$)')

Line = tuple[int, list[str]]
Splits = dict[str | None, list[Line]]


def head_of(source: Source) -> Splits:
    """The first lines that are not blank, split in every way."""
    lines = list(enumerate(islice(source.lines(), LINES_ABOVE_HEADER), 1))
    return {
        d: [(n, row) for n, text in lines if "".join(row := _cells(text, d)).strip()]
        for d in DELIMITERS
    }


def is_comment(row: list[str]) -> bool:
    """`#7` with cells after it is an id."""
    first = row[0].lstrip() if row else ""
    if first[:1] == "#":
        return not first[1:2].isalnum() or sum(bool(cell.strip()) for cell in row) < 3
    return first[:1] == "%" or first[:2] == "//"


def _cells(text: str, delimiter: str | None) -> list[str]:
    try:
        return next(_reader([text], delimiter, strict=False), [])
    except csv.Error:
        return []


def with_units(words: list[str]) -> list[str]:
    """Between spaces, `X (m)` is one heading, and a leading `#` is none."""
    headings: list[str] = []
    for word in words:
        if headings and word[:1] in ("(", "["):
            headings[-1] += f" {word}"
        elif headings or word != "#":
            headings.append(word)
    return headings


def _reader(lines: Iterator[str] | list[str], delimiter: str | None, strict: bool) -> "Reader":
    if delimiter is None:
        lines = (" ".join(text.split()) for text in lines)
    return csv.reader(lines, delimiter=delimiter or " ", skipinitialspace=True, strict=strict)


def rows_of(source: Source, delimiter: str | None, skip: int) -> Iterator[Line]:
    """Under the first `skip` lines, and without blank ones and comments."""
    lines: Iterator[str] = islice(source.lines(), skip, None)
    if delimiter and '" ' in source.text:
        # Spaces after a closing quote are harmless, but strict parsing rejects them.
        lines = (_AFTER_A_QUOTE.sub('"', text) for text in lines)
    # Strict, or a stray quote would swallow the rows after it.
    reader, first = _reader(lines, delimiter, strict=True), skip + 1
    try:
        for row in reader:
            if row and row[0][:1] in "#%/" and is_comment(row):
                source.skipped["a comment"] += 1
            elif "".join(row).strip():
                yield first, row
            first = skip + reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quote is stray or a cell too long ({error}).", first) from None
