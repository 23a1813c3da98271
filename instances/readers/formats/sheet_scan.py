"""A pass over the XML of a workbook's sheet, made before openpyxl loads the sheet.

openpyxl holds a whole row in memory, and everything beside the rows, so the pass refuses a sheet
in which these are too large. It also finds what openpyxl's read-only mode does not report: hidden
rows and columns, merged fields, and formulas that were saved without a value.
"""

import re
from collections import Counter
from typing import IO
from xml.parsers import expat

from ... import limits
from ..source import CHUNK_BYTES, Source
from .xml_text import ENTITIES_REFUSED

MAX_TAGS_IN_A_ROW = 2**17  # eight for each of Excel's columns

# The tags of a field, of its formula and of its saved value.
_FIELD_TAG = "c"
_FORMULA_TAG = "f"
_VALUE_TAG = "v"


class SheetScan:
    """What one pass over a sheet has found. The pass keeps none of the sheet's content.

    Args:
        source: The workbook.
        file: The sheet's XML, which is read to its end.

    Attributes:
        hidden: The number of hidden rows under "row", and of hidden columns under "column".
        merged_range: The first range of merged fields that spans several rows, such as "A2:A5",
            or "" if there is none.
        unsaved_formulas: The number of formulas that have no saved value.

    Raises:
        InputError: The sheet is over a limit, or declares XML entities.
    """

    def __init__(self, source: Source, file: IO[bytes]) -> None:
        self.hidden: Counter[str] = Counter()
        self.merged_range = ""
        self.unsaved_formulas = 0
        self._source = source
        self._last_tag = ""
        self._is_in_row = False
        self._tags_in_row = 0
        self._tags_outside_rows = 0
        self._is_text_formula = False  # of the current field, as is the next
        self._awaits_value = False

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler = self._on_start_tag
        parser.EndElementHandler = self._on_end_tag
        parser.CharacterDataHandler = self._on_text
        parser.EntityDeclHandler = self._on_entity
        while chunk := file.read(CHUNK_BYTES):
            parser.Parse(chunk)

    def _on_start_tag(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]  # from "namespace tag"
        self._last_tag = tag
        if self._is_in_row:
            self._tags_in_row += 1
        else:
            self._tags_outside_rows += 1
            self._is_in_row = tag == "row"
        if self._tags_in_row > MAX_TAGS_IN_A_ROW or self._tags_outside_rows > limits.CONTAINERS:
            raise self._source.error("a sheet is over the limit of Excel's rows and columns.")

        if tag == _FIELD_TAG:
            self._is_text_formula = attributes.get("t") == "str"
            self._awaits_value = False
        elif tag == _FORMULA_TAG:
            # A formula counts as unsaved until its value comes. One that gives text may be empty.
            if self._is_in_row and not self._is_text_formula:
                self._awaits_value = True
                self.unsaved_formulas += 1
        elif tag == "row" and _is_hidden(attributes):
            self.hidden["row"] += 1
        elif tag == "col" and _is_hidden(attributes):
            self.hidden["column"] += int(attributes["max"]) - int(attributes["min"]) + 1
        elif tag == "mergeCell" and not self.merged_range:
            merged_range = attributes.get("ref", "")
            row_numbers = set(re.findall(r"\d+", merged_range))
            if len(row_numbers) > 1:
                self.merged_range = merged_range

    def _on_end_tag(self, name: str) -> None:
        if name.endswith(" row"):
            self._is_in_row = False
            self._tags_in_row = 0

    def _on_text(self, text: str) -> None:
        if self._awaits_value and self._last_tag == _VALUE_TAG and text.strip():
            self._awaits_value = False
            self.unsaved_formulas -= 1

    def _on_entity(self, *_: object) -> None:
        raise self._source.error(ENTITIES_REFUSED)


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("hidden") in ("1", "true")
