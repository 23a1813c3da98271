"""Writing a file whole or not at all.

The content goes to a scratch file in the same folder, which then takes the target's place in one
step. A reader therefore never sees half a file, even if the writer is killed or the disk is full.
"""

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

# The place before =, +, - or @ at the start of a field. It also matches after a semicolon, where
# spreadsheets in many locales start a new field.
_START_OF_FORMULA = re.compile(r"(^|;)(?=\s*[=+\-@])")


class InUseError(InputError):
    """The target is open in another program, so Windows did not replace it.

    The new content is not lost: the message names the file beside the target that holds it.
    """


@contextmanager
def replace_atomically(path: str | Path) -> Iterator[Path]:
    """Yield the path of a scratch file, which replaces the target if the block succeeds.

    Args:
        path: The target. If it exists, the new file gets its permissions.

    Raises:
        InUseError: If the target is open in another program.
        InputError: If the target is no regular file, or if the block or the replacement fails with
            an `OSError`.
    """
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a regular file.")
    # The suffix stays, since some writers choose their format by it.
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
        numbered_paths = (target.with_stem(f"{target.stem}-{number}") for number in count(1))
        free_path = next(path for path in numbered_paths if not path.exists())
        beside = scratch.rename(free_path)
        raise InUseError(
            f"Cannot replace {target.name}: is it open in another program? Wrote {beside} instead."
        ) from None


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, unless they exist.

    Args:
        folder: The folder.

    Raises:
        InputError: If the folder cannot be made.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {folder} as a folder: {error.strerror}.") from None


def write_text(path: str | Path, text: str) -> None:
    """Write text as UTF-8, whole or not at all.

    Args:
        path: The file to make or replace.
        text: The content. Its line ends are written as they are, on every system.

    Raises:
        InputError: If the file cannot be written.
    """
    with replace_atomically(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file whole or not at all, so that a spreadsheet runs none of it as a formula.

    Args:
        path: The file to make or replace.
        header: The columns' names.
        rows: The values of each row. None is written as an empty field.

    Raises:
        InputError: If the file cannot be written.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    for row in [header, *rows]:
        writer.writerow([_escape_formula(value) for value in row])
    write_text(path, text.getvalue())


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that starts like a formula, which keeps it plain text."""
    if not isinstance(value, str):
        return value
    return _START_OF_FORMULA.sub(r"\1'", value)
