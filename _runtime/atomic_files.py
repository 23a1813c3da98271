"""Writing files whole or not at all, and CSV in which users' text stays text."""

import csv
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from .errors import InputError


class InUseError(InputError):
    """Windows does not replace a file that is open. The new content stands beside it."""


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yields a scratch file beside `path`, which takes its place if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        try:
            yield scratch
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            _put_in_place(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def _put_in_place(scratch: Path, target: Path) -> None:
    try:
        os.replace(scratch, target)
    except PermissionError:
        names = (target.with_stem(f"{target.stem}-{k}") for k in count(1))
        beside = scratch.rename(next(name for name in names if not name.exists()))
        raise InUseError(
            f"Cannot replace {target.name}: is it open in another program? Wrote {beside} instead."
        ) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {folder} as a folder: {error.strerror}.") from None


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in [header, *rows])
    write_text(path, text.getvalue())


def _inert(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe leads it."""
    if not isinstance(cell, str):
        return cell
    # Also after a semicolon, where spreadsheets in many locales start a new cell.
    return re.sub(r"(^|;)(?=\s*[=+\-@])", r"\1'", cell)
