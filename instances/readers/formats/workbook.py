"""Excel workbooks. A sheet becomes the text that it would be saved as, with a line for each row."""

import csv
import io
import re
import shlex
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

from defusedxml import DefusedXmlException

from ...._runtime.errors import InputError, counted, listed, shown
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from .parts import chosen_part
from .xml_text import ENTITIES

MAX_ROWS = 2**20  # Excel's own limit
MAX_TAGS_IN_A_ROW = 2**17  # eight for each of Excel's columns
_TIME_UNIT_IN_FORMAT = re.compile(r'" ?([mu\xb5]?s|sec|min|h|Hz)"')
SHEETS = "xl/worksheets/"

TextReader = Callable[[Source, ReadOptions], Content]


def read_workbook(
    source: Source, archive: zipfile.ZipFile, options: ReadOptions, read_sheet: TextReader
) -> Content:
    """The first visible sheet that `read_sheet` takes, unless one is named."""
    _require_within_limits(source, archive)
    scans = {
        name: _Scan(source, archive, name)
        for name in archive.namelist()
        if name.startswith(SHEETS) and name.endswith(".xml")
    }
    unsaved = sum(scan.unsaved_formulas for scan in scans.values())
    sheets = _sheets(source)
    hidden = [name for name, sheet in sheets.items() if sheet.sheet_state != "visible"]
    if options.part is None:
        names = [name for name in sheets if name not in hidden]
    else:
        names = [chosen_part(source, "sheet", list(sheets), options)]
    errors = []
    for name in names:
        source.text, source.notes, source.part = (
            _text(source, sheets[name]),
            [],
            f"sheet {shown(name)}",
        )
        try:
            content = read_sheet(source, options)
        except InputError as error:
            errors += [error] * bool(source.text.strip())
            continue
        if others := [
            shown(other) + (" (hidden)" if other in hidden else "")
            for other in sheets
            if other != name
        ]:
            source.notes.append(f"read the sheet {shown(name)}, and not {listed(others)} (--part)")
        scan = scans.get(getattr(sheets[name], "_worksheet_path", ""))
        if scan and scan.hidden:
            lines = " and ".join(counted(count, noun) for noun, count in scan.hidden.items())
            source.notes.append(f"the sheet hides {lines}: hidden cells were read like the others")
        if scan and scan.merged:
            source.false_blanks.append(
                f"the cells {scan.merged} are merged. Give each row its own value."
            )
        if scan and scan.unsaved_formulas:
            source.false_blanks.append(
                "a formula has no saved value. Open the file in a spreadsheet program, and save it."
            )
        if unsaved:
            source.notes.append(
                f"{unsaved:,} formulas in the workbook have no saved value, and count as blank. "
                "A spreadsheet program computes them when it saves the file"
            )
        if content.matrix and not content.matrix.title:
            content.matrix = content.matrix._replace(title=name)
        content.kind += " in a workbook"
        return content
    is_hiding = bool(hidden) and options.part is None
    refusal = (
        errors[0]
        if errors
        else source.error(f"the {'sheet' if is_hiding else 'workbook'} is empty.")
    )
    if not is_hiding:
        raise refusal
    raise InputError(
        f"{refusal} Hidden sheets are read only on request: --part {shlex.quote(hidden[0])}."
    )


def _require_within_limits(source: Source, archive: zipfile.ZipFile) -> None:
    """openpyxl holds every part in memory but the sheets."""
    tags = 0
    for name in archive.namelist():
        with archive.open(name) as file:
            while (
                name.endswith(".xml")
                and not name.startswith(SHEETS)
                and (piece := file.read(2**20))
            ):
                tags += piece.count(b"<") - piece.count(b"</")
    if tags > limits.CONTAINERS:
        raise source.error(f"it has more texts and styles than the limit of {limits.CONTAINERS:,}.")


class _Scan:
    """A pass that keeps nothing. openpyxl would hold a whole row, and all beside the rows."""

    def __init__(self, source: Source, archive: zipfile.ZipFile, name: str) -> None:
        self._source, self._tag, self._is_text, self._is_formula = source, "", False, False
        self._row_tags: int | None = None
        self._other_tags = self.unsaved_formulas = 0
        self.hidden: Counter[str] = Counter()  # rows and columns
        self.merged = ""  # the first range of merged cells that spans several rows
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text, self._entity
        with _explained(source), archive.open(name) as file:
            while piece := file.read(2**20):
                parser.Parse(piece)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = name.rpartition(" ")[2]
        if self._row_tags is None:
            self._other_tags += 1
            self._row_tags = 0 if self._tag == "row" else None
        else:
            self._row_tags += 1
        if (self._row_tags or 0) > MAX_TAGS_IN_A_ROW or self._other_tags > limits.CONTAINERS:
            raise self._source.error("a sheet is over the limit of Excel's rows and columns.")
        if attributes.get("hidden") in ("1", "true") and self._tag == "row":
            self.hidden["row"] += 1
        elif attributes.get("hidden") in ("1", "true") and self._tag == "col":
            self.hidden["column"] += int(attributes["max"]) - int(attributes["min"]) + 1
        elif self._tag == "mergeCell" and not self.merged:
            cell_range = attributes.get("ref", "")
            self.merged = cell_range if len(set(re.findall(r"\d+", cell_range))) > 1 else ""
        elif self._tag == "c":
            self._is_text, self._is_formula = attributes.get("t") == "str", False
        elif self._tag == "f" and self._row_tags and not self._is_text:  # text may be empty
            self._is_formula = True
            self.unsaved_formulas += 1

    def _end(self, name: str) -> None:
        if name.endswith(" row"):
            self._row_tags = None

    def _text(self, text: str) -> None:
        if self._is_formula and self._tag == "v" and text.strip():
            self._is_formula = False
            self.unsaved_formulas -= 1

    def _entity(self, *_: object) -> None:
        raise self._source.error(ENTITIES)


def _sheets(source: Source) -> dict[str, Any]:
    import openpyxl

    with _explained(source):
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
    if not book.worksheets:
        raise source.error("the workbook is empty.")
    return {sheet.title: sheet for sheet in book.worksheets}


def _text(source: Source, sheet: Any) -> str:
    """Every row is as wide as the widest, so a note beside the table has a column."""
    text, cells, width, widths = io.StringIO(), 0, 0, []
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    too_many = source.error(f"the sheet is over the limit of {limits.SHEET_CELLS:,} cells.")
    with _explained(source):
        sheet.reset_dimensions()  # what a file claims of its size is often wrong
        for line, row in enumerate(sheet.iter_rows(), 1):
            cells += len(row)
            if cells > limits.SHEET_CELLS or line > MAX_ROWS:
                raise too_many
            texts = list(map(_cell, row))
            while texts and not texts[-1]:
                texts.pop()
            if text.tell() + sum(map(len, texts)) > limits.FILE_BYTES:
                raise source.too_large("as text, the sheet")
            writer.writerow(texts)
            widths.append(len(texts))
            width = max(width, len(texts))
    if width * sum(map(bool, widths)) > limits.SHEET_CELLS:
        raise too_many
    lines = zip(text.getvalue().split("\n"), widths)
    return "".join(own + "\t" * (width - n if n else 0) + "\n" for own, n in lines)


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    # A share that is shown as 90% is stored as 0.9. A sign in quotation marks is only text.
    is_share = type(value) in (int, float) and 0 <= value <= 1
    if is_share and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * value:.12g}%"
    if type(value) in (int, float):
        unit = _TIME_UNIT_IN_FORMAT.search(cell.number_format)
        return repr(value).removesuffix(".0") + (f" {unit[1]}" if unit else "")
    text = value if isinstance(value, str) else str(value)
    return " ".join(text.splitlines()) if "\n" in text or "\r" in text else text


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        is_entity = any(isinstance(e, DefusedXmlException) for e in (error, error.__cause__))
        cause = ENTITIES if is_entity else f"the workbook is damaged ({type(error).__name__})."
        raise source.error(cause) from None
