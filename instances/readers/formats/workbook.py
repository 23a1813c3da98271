"""Excel's workbooks, in the format `.xlsx`.

A sheet is turned into tab-separated text, with one line for each row, and then read like any text
file. So a sheet may hold whatever a text file may, and a message's line is the sheet's row.
"""

import csv
import io
import re
import shlex
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from defusedxml import DefusedXmlException

from ...._runtime.errors import InputError
from ...._runtime.messages import count_with_noun, join_names, quote_value
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import CHUNK_BYTES, Source
from .parts import choose_part
from .sheet_scan import SheetScan
from .xml_text import ENTITIES_REFUSED

MAX_ROWS = 2**20  # Excel's limit
_FOLDER_OF_SHEETS = "xl/worksheets/"
# A number format says how a number is displayed. It may add text, in quotes or after a backslash.
_TEXT_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_TIME_UNIT_IN_FORMAT = re.compile(r'" ?([mu\xb5]?s|sec|min|h|Hz)"')

# Finds the content in a source's text, or raises `InputError`.
TextReader = Callable[[Source, ReadOptions], Content]


def read_workbook(
    source: Source, archive: zipfile.ZipFile, options: ReadOptions, read_sheet: TextReader
) -> Content:
    """Read the sheet that `--part` names, or else the first visible sheet that can be read.

    Args:
        source: The workbook. Its text, its part and its notes become those of the sheet.
        archive: The workbook, opened as an archive.
        options: The user's options.
        read_sheet: Reads the text of one sheet.

    Returns:
        What `read_sheet` has found.

    Raises:
        InputError: The workbook is damaged or over a limit, or no sheet can be read. The error is
            then that of the first sheet that is not empty.
    """
    _require_few_shared_tags(source, archive)
    scans = _scan_sheets(source, archive)
    sheets = _open_sheets(source)
    hidden_names = [name for name, sheet in sheets.items() if sheet.sheet_state != "visible"]
    if options.part is None:
        names = [name for name in sheets if name not in hidden_names]
    else:
        names = [choose_part(source, "sheet", list(sheets), options)]

    errors = []
    for name in names:
        source.part = ""  # or an error in this sheet would name the sheet before it
        source.text = _text_of_sheet(source, sheets[name])
        source.part = f"sheet {quote_value(name)}"
        source.notes = []
        try:
            content = read_sheet(source, options)
        except InputError as error:
            if source.text.strip():
                errors.append(error)
            continue
        _note_other_sheets(source, name, list(sheets), hidden_names)
        _note_scans(source, scans, path_of_sheet=getattr(sheets[name], "_worksheet_path", ""))
        if content.matrix and not content.matrix.title:
            content.matrix = content.matrix._replace(title=name)
        content.kind += " in a workbook"
        return content
    untried_names = hidden_names if options.part is None else []
    raise _no_sheet_error(source, errors, untried_names)


def _require_few_shared_tags(source: Source, archive: zipfile.ZipFile) -> None:
    """Limit the XML outside the sheets, such as texts and styles, which openpyxl loads whole."""
    tag_count = 0
    for name in archive.namelist():
        if name.endswith(".xml") and not name.startswith(_FOLDER_OF_SHEETS):
            with archive.open(name) as file:
                while chunk := file.read(CHUNK_BYTES):
                    tag_count += chunk.count(b"<") - chunk.count(b"</")
    if tag_count > limits.CONTAINERS:
        raise source.error(f"it has more texts and styles than the limit of {limits.CONTAINERS:,}.")


def _scan_sheets(source: Source, archive: zipfile.ZipFile) -> dict[str, SheetScan]:
    """Return the scan of each sheet, by the sheet's path in the archive."""
    scans = {}
    for path in archive.namelist():
        if path.startswith(_FOLDER_OF_SHEETS) and path.endswith(".xml"):
            with _reporting_damage(source), archive.open(path) as file:
                scans[path] = SheetScan(source, file)
    return scans


def _open_sheets(source: Source) -> dict[str, Any]:
    """Return openpyxl's sheets by name. Their formulas read as the values that were saved."""
    import openpyxl

    with _reporting_damage(source):
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
    if not book.worksheets:
        raise source.error("the workbook is empty.")
    return {sheet.title: sheet for sheet in book.worksheets}


def _text_of_sheet(source: Source, sheet: Any) -> str:
    """Return a sheet as tab-separated text.

    Every row that is not empty is padded to the widest. A remark beside the table thus stands in
    a column without a heading, and does not make its row too long.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t", lineterminator="\n")
    too_many_fields = source.error(f"the sheet is over the limit of {limits.SHEET_FIELDS:,} cells.")
    field_count = 0
    widths = []
    with _reporting_damage(source):
        sheet.reset_dimensions()  # what a file claims of its size is often wrong
        for line, row in enumerate(sheet.iter_rows(), start=1):
            field_count += len(row)
            if field_count > limits.SHEET_FIELDS or line > MAX_ROWS:
                raise too_many_fields
            texts = list(map(_text_of_field, row))
            while texts and not texts[-1]:
                texts.pop()
            if buffer.tell() + sum(map(len, texts)) > limits.FILE_BYTES:
                raise source.too_large("as text, the sheet")
            writer.writerow(texts)
            widths.append(len(texts))

    max_width = max(widths, default=0)
    filled_row_count = len(widths) - widths.count(0)
    if max_width * filled_row_count > limits.SHEET_FIELDS:
        raise too_many_fields
    padded_lines = []
    for text, width in zip(buffer.getvalue().split("\n"), widths):
        padding = "\t" * (max_width - width) if width else ""
        padded_lines.append(f"{text}{padding}\n")
    return "".join(padded_lines)


def _text_of_field(field: Any) -> str:
    """Return a field as one line of text. A number keeps the % or the unit of time it shows."""
    value = field.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        text = str(value)
        return " ".join(text.splitlines()) if "\n" in text or "\r" in text else text
    # A share that is shown as 90% is stored as 0.9. A percent sign in quotes is only text.
    if 0 <= value <= 1 and "%" in _TEXT_IN_FORMAT.sub("", field.number_format):
        return f"{100 * value:.12g}%"
    number = repr(value).removesuffix(".0")
    unit = _TIME_UNIT_IN_FORMAT.search(field.number_format)
    return f"{number} {unit[1]}" if unit else number


def _note_other_sheets(
    source: Source, name: str, all_names: list[str], hidden_names: list[str]
) -> None:
    others = [
        f"{quote_value(other)} (hidden)" if other in hidden_names else quote_value(other)
        for other in all_names
        if other != name
    ]
    if others:
        source.notes.append(
            f"read the sheet {quote_value(name)}, and not {join_names(others)} (--part)"
        )


def _note_scans(source: Source, scans: dict[str, SheetScan], path_of_sheet: str) -> None:
    """Tell the user where the text of the sheet differs from what a spreadsheet program shows."""
    if scan := scans.get(path_of_sheet):
        if scan.hidden:
            hidden = " and ".join(
                count_with_noun(count, noun) for noun, count in scan.hidden.items()
            )
            source.notes.append(f"the sheet hides {hidden}: hidden cells were read like the others")
        if scan.merged_range:
            source.false_blank_causes.append(
                f"the cells {scan.merged_range} are merged. Give each row its own value."
            )
        if scan.unsaved_formulas:
            source.false_blank_causes.append(
                "a formula has no saved value. Open the file in a spreadsheet program, and save it."
            )
    if unsaved_count := sum(scan.unsaved_formulas for scan in scans.values()):
        source.notes.append(
            f"{unsaved_count:,} formulas in the workbook have no saved value, and count as blank. "
            "A spreadsheet program computes them when it saves the file"
        )


def _no_sheet_error(
    source: Source, errors: list[InputError], untried_names: list[str]
) -> InputError:
    """Return the first sheet's error, with a hint at the hidden sheets that were not tried."""
    if not untried_names:
        return errors[0] if errors else source.error("the workbook is empty.")
    error = errors[0] if errors else source.error("the sheet is empty.")
    return InputError(
        f"{error} Hidden sheets are read only on request: --part {shlex.quote(untried_names[0])}."
    )


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    """Silence the parsers' warnings, and turn their errors into one that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        if any(isinstance(cause, DefusedXmlException) for cause in (error, error.__cause__)):
            raise source.error(ENTITIES_REFUSED) from None
        raise source.error(f"the workbook is damaged ({type(error).__name__}).") from None
