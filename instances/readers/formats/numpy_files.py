"""NumPy's files: `.npy` holds one array, and `.npz` is a zip archive of several.

An array's header is checked before the array is loaded. No pickle is ever read.
"""

import io
import math
import tokenize
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import numpy as np

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from .arrays import REAL_KINDS, attach_labels, content_of_array, has_usable_shape, require_shape
from .parts import choose_part

NPY_SIGNATURE = b"\x93NUMPY"
_KINDS_OF_IDS = REAL_KINDS + "SU"  # NumPy's codes for bytes and for text


def read_npy(source: Source, data: bytes, options: ReadOptions) -> Content:
    """Return the matrix or the table that one array holds.

    Args:
        source: The file.
        data: The bytes of an `.npy` file, which may be a member of an archive.
        options: The user's options.

    Raises:
        InputError: The file is damaged, or the array has a wrong type or shape.
    """
    with _reporting_damage(source):
        shape, dtype = _read_header(io.BytesIO(data))
        if dtype.hasobject:
            raise source.error(
                "the array holds Python objects, which are never unpickled. Save it as floats."
            )
        if dtype.kind not in REAL_KINDS:
            raise source.error("the array holds no real numbers. Save it as floats.")
        require_shape(source, shape, options)
        values = np.load(io.BytesIO(data), allow_pickle=False)
    return content_of_array(source, values, options, container="NumPy")


def read_npz(source: Source, archive: zipfile.ZipFile, options: ReadOptions) -> Content:
    """Return the matrix or the table of one array in an archive. Another array may give its ids.

    Args:
        source: The file.
        archive: The file, opened as an archive that has at least one `.npy` member.
        options: The user's options. `part` chooses among several arrays of a usable shape.

    Raises:
        InputError: The file is damaged, no array is usable, or several are and none is chosen.
    """
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    name = _choose_array(source, archive, names, options)
    content = read_npy(source, archive.read(f"{name}.npy"), options)
    loaders = {
        other: partial(_load_vector, source, archive, other) for other in names if other != name
    }
    if unused := attach_labels(source, content, name, loaders):
        others = join_names([quote_value(other) for other in unused])
        source.notes.append(f"read the array {quote_value(name)}, and not {others}")
    return content


def _choose_array(
    source: Source, archive: zipfile.ZipFile, names: list[str], options: ReadOptions
) -> str:
    candidates = names
    if options.part not in names:
        usable = [name for name in names if _is_usable(source, archive, name, options)]
        if usable:
            candidates = usable
        elif len(names) > 1:  # a lone array gets a more exact error when it is read
            held = join_names([quote_value(name) for name in names])
            raise source.error(f"gains need a square matrix, which none of its arrays is: {held}.")
    return choose_part(source, "array", candidates, options)


def _is_usable(source: Source, archive: zipfile.ZipFile, name: str, options: ReadOptions) -> bool:
    with _reporting_damage(source), archive.open(f"{name}.npy") as file:
        shape, dtype = _read_header(file)
    return dtype.kind in REAL_KINDS and has_usable_shape(shape, options)


def _load_vector(source: Source, archive: zipfile.ZipFile, name: str) -> Any:
    """Load an array that may hold ids, or return [] if its header rules that out."""
    with _reporting_damage(source):
        data = archive.read(f"{name}.npy")
        shape, dtype = _read_header(io.BytesIO(data))
        entry_count = math.prod(shape)
        claims_false_size = entry_count * dtype.itemsize > len(data)
        if dtype.kind not in _KINDS_OF_IDS or claims_false_size or entry_count > limits.NODES:
            return []
        return np.load(io.BytesIO(data), allow_pickle=False)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """Return an array's shape and type, without loading the array."""
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return shape, dtype


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    """Silence NumPy's warnings, and turn its errors into one that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError):
        raise source.error("the NumPy file is damaged.") from None
