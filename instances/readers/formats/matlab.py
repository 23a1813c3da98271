"""MATLAB's files, of versions 5 to 7."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from ...._runtime.errors import InputError, listed, shown
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from .arrays import content_of_array, labelled, require_shape
from .parts import chosen_part

# The types of a file's elements, and the classes of its variables.
_VARIABLE, _PACKED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_FULL_AND_NUMERIC = range(6, 16)
_CELLS, _TEXT = 1, 4
_UNICODE = {17, 18}
_COMPLEX = 0x800  # among a variable's flags


def read_mat(source: Source, options: ReadOptions) -> Content:
    from scipy.io import loadmat, whosmat

    header = source.data[:128]
    if header.startswith(b"MATLAB 7.3"):
        raise source.error("this MAT-file is of version 7.3. In MATLAB, save it with '-v7'.")
    try:
        with warnings.catch_warnings(action="ignore"):
            numeric, labels = _variables(source)
            shapes, of_labels = (
                {
                    name: (shape, header + variable)
                    for variable in variables
                    for name, shape, _ in whosmat(io.BytesIO(header + variable))
                }
                for variables in (numeric, labels)
            )
            fit = [
                n
                for n, (s, _) in shapes.items()
                if len(s) == 2 and min(s) > 1 and (s[0] == s[1] or options.columns)
            ]
            if not shapes:
                raise source.error("it holds no full matrix of numbers outside cells and structs.")
            name = chosen_part(
                source, "variable", (options.part is None and fit) or list(shapes), options
            )
            require_shape(source, shapes[name][0], options)
            variables = shapes | of_labels

            def load(name: str) -> Any:
                return loadmat(io.BytesIO(variables[name][1]))[name]

            content = content_of_array(source, load(name), options, "MATLAB")
            vectors = {other: partial(load, other) for other in variables if other != name}
            content, others = labelled(source, content, name, vectors)
    except InputError:
        raise
    except (ValueError, TypeError, OSError, KeyError, IndexError, struct.error, zlib.error):
        raise source.error("the MAT-file is damaged.") from None
    rest = f", and not {listed(list(map(shown, others)))}" if others else ""
    source.notes.append(f"read the variable {shown(name)}{rest}")
    return content


def _variables(source: Source) -> tuple[list[bytes], list[bytes]]:
    """The full matrices of numbers, and the texts and cell arrays that may hold labels.

    Each is unpacked, with its sizes and types checked. SciPy trusts them, and can crash.
    """
    order, room = "<" if source.data[126:128] == b"IM" else ">", limits.FILE_BYTES
    numeric: list[bytes] = []
    labels: list[bytes] = []
    for kind, body in _elements(memoryview(source.data)[128:], order):
        if kind == _PACKED:
            room -= _unpacked_size(body, room)
            if room < 0:
                raise source.too_large("unpacked, it")
            kind, body = next(_elements(memoryview(zlib.decompress(body)), order), (0, body))
        parts = list(islice(_elements(body, order), 6)) if kind == _VARIABLE else []
        if parts and struct.unpack_from(f"{order}I", parts[0][1])[0] & 0xFF in _FULL_AND_NUMERIC:
            if len(parts[0][1]) != 8 or not all(kind in _NUMBERS for kind, _ in parts):
                raise ValueError
            numeric.append(struct.pack(f"{order}II", _VARIABLE, len(body)) + body)
        elif parts and _may_hold_labels(body, order):
            labels.append(struct.pack(f"{order}II", _VARIABLE, len(body)) + body)
        else:
            source.skipped["a variable that is no full matrix of numbers"] += 1
    return numeric, labels


def _may_hold_labels(body: memoryview, order: str, is_a_cell: bool = False) -> bool:
    """Whether a variable is a sound text, or a sound cell array of texts and numbers."""
    parts = list(islice(_elements(body, order), limits.NODES + 4))
    if len(parts) < 4 or len(parts[0][1]) != 8 or len(parts[1][1]) != 8:
        return False
    if not all(kind in _NUMBERS for kind, _ in parts[:3]):
        return False
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    rows, columns = struct.unpack(f"{order}ii", parts[1][1])
    contents = parts[3:]
    if flags & _COMPLEX or min(rows, columns) < 1 or rows * columns > len(body):
        return False
    if flags & 0xFF == _CELLS and not is_a_cell:
        return len(contents) == rows * columns and all(
            kind == _VARIABLE and _may_hold_labels(cell, order, is_a_cell=True)
            for kind, cell in contents
        )
    is_plain = flags & 0xFF == _TEXT or flags & 0xFF in _FULL_AND_NUMERIC
    return is_plain and len(contents) == 1 and contents[0][0] in _NUMBERS | _UNICODE


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        # Up to four bytes share the eight of their tag.
        kind, size, start = (
            (kind & 0xFFFF, kind >> 16, at + 4) if kind >> 16 else (kind, size, at + 8)
        )
        if start + size > len(data) or (start == at + 4 and size > 4):
            raise ValueError
        yield kind, data[start : start + size]
        at = (
            start + size
            if kind == _PACKED
            else max(at + 8, start + size + -(start + size - at) % 8)
        )


def _unpacked_size(packed: memoryview, most: int) -> int:
    """It keeps nothing, and stops once past `most`."""
    unpacker, size = zlib.decompressobj(), 0
    for start in range(0, len(packed), 2**10):
        size += len(unpacker.decompress(packed[start : start + 2**10]))
        if size > most:
            break
    return size
