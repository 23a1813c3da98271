"""MATLAB's MAT-files, of versions 5 to 7.

SciPy loads the variables, but it trusts the sizes and types that a file states, and can crash on
a damaged one. So this module first takes the file apart and checks each variable. SciPy then gets
one checked variable at a time, as a small MAT-file.

After a header of 128 bytes, a MAT-file is a sequence of *elements*. Each has a *tag* with its type
and size, and then a *body*. A variable is an element, and may be compressed. Its body is again a
sequence of elements: its flags with its class, its dimensions, its name, and then its contents.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from .arrays import attach_labels, content_of_array, has_usable_shape, require_shape
from .parts import choose_part

_HEADER_BYTES = 128
_TAG_BYTES = 8
_SHORT_TAG_BYTES = 4  # a body of up to four bytes shares the eight with such a tag
_UNPACKING_STEP_BYTES = 2**10  # zlib expands these to about 1 MB at most

# The types of elements.
_VARIABLE_TYPE = 14
_COMPRESSED_TYPE = 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}  # integers, floats and UTF-8
_WIDE_TEXT_TYPES = {17, 18}  # UTF-16 and UTF-32

# The first word of a variable's flags holds its class, and whether it is complex.
_CLASS_MASK = 0xFF
_COMPLEX_FLAG = 0x800
_CELL_ARRAY_CLASS = 1
_TEXT_CLASS = 4
_NUMERIC_CLASSES = range(6, 16)  # full matrices, as opposed to sparse ones

_ELEMENTS_BEFORE_CONTENTS = 3  # the flags, the dimensions and the name
_DAMAGE = (ValueError, TypeError, OSError, KeyError, IndexError, struct.error, zlib.error)


class _Element(NamedTuple):
    data_type: int
    body: memoryview


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    mat_file: bytes  # a whole MAT-file that holds only this variable


def is_mat_file(source: Source) -> bool:
    """Tell whether a file starts with the header of a MAT-file.

    Args:
        source: The file, whose text has not been used yet.
    """
    return source.data.startswith(b"MATLAB ") and b"MAT-file" in source.data[:24]


def read_mat(source: Source, options: ReadOptions) -> Content:
    """Return the matrix or the table of one variable. Another variable may give its ids.

    Args:
        source: The MAT-file.
        options: The user's options. `part` chooses among several variables of a usable shape.

    Raises:
        InputError: The file is damaged or of version 7.3, no variable is usable, or several are
            and none is chosen.
    """
    if source.data.startswith(b"MATLAB 7.3"):
        raise source.error("this MAT-file is of version 7.3. In MATLAB, save it with '-v7'.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read_variables(source, options)
    except InputError:
        raise
    except _DAMAGE:
        raise source.error("the MAT-file is damaged.") from None


def _read_variables(source: Source, options: ReadOptions) -> Content:
    numeric_files, label_files = _split_into_variables(source)
    numeric = _variables_by_name(numeric_files)
    variables = numeric | _variables_by_name(label_files)
    if not numeric:
        raise source.error("it holds no full matrix of numbers outside cells and structs.")

    usable = [name for name in numeric if has_usable_shape(numeric[name].shape, options)]
    candidates = usable if usable and options.part is None else list(numeric)
    name = choose_part(source, "variable", candidates, options)
    require_shape(source, numeric[name].shape, options)
    content = content_of_array(source, _load(variables, name), options, container="MATLAB")

    loaders = {other: partial(_load, variables, other) for other in variables if other != name}
    note = f"read the variable {quote_value(name)}"
    if unused := attach_labels(source, content, name, loaders):
        note += f", and not {join_names([quote_value(other) for other in unused])}"
    source.notes.append(note)
    return content


def _variables_by_name(mat_files: list[bytes]) -> dict[str, _Variable]:
    from scipy.io import whosmat

    return {
        name: _Variable(shape, mat_file)
        for mat_file in mat_files
        for name, shape, _ in whosmat(io.BytesIO(mat_file))
    }


def _load(variables: dict[str, _Variable], name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(io.BytesIO(variables[name].mat_file))[name]


def _split_into_variables(source: Source) -> tuple[list[bytes], list[bytes]]:
    """Return an uncompressed MAT-file for each variable that is safe to give to SciPy.

    Returns:
        The files of the full matrices of numbers, and then those of the texts and cell arrays
        that may hold labels.
    """
    header = source.data[:_HEADER_BYTES]
    byte_order = "<" if header[126:128] == b"IM" else ">"  # as the module `struct` writes it
    numeric_files = []
    label_files = []
    for data_type, body in _uncompressed_elements(source, byte_order):
        is_variable = data_type == _VARIABLE_TYPE
        if is_variable and _is_numeric(body, byte_order):
            numeric_files.append(_mat_file_of(header, body, byte_order))
        elif is_variable and _may_hold_labels(body, byte_order):
            label_files.append(_mat_file_of(header, body, byte_order))
        else:
            source.skipped["a variable that is no full matrix of numbers"] += 1
    return numeric_files, label_files


def _mat_file_of(header: bytes, variable: memoryview, byte_order: str) -> bytes:
    tag = struct.pack(f"{byte_order}II", _VARIABLE_TYPE, len(variable))
    return header + tag + variable


def _uncompressed_elements(source: Source, byte_order: str) -> Iterator[_Element]:
    """Yield the elements at the top of the file, while their unpacked size is within the limit."""
    bytes_left = limits.FILE_BYTES
    for element in _elements(memoryview(source.data)[_HEADER_BYTES:], byte_order):
        if element.data_type != _COMPRESSED_TYPE:
            yield element
            continue
        bytes_left -= _unpacked_size(element.body, max_bytes=bytes_left)
        if bytes_left < 0:
            raise source.too_large("unpacked, it")
        unpacked = memoryview(zlib.decompress(element.body))
        yield next(_elements(unpacked, byte_order), element)


def _is_numeric(variable: memoryview, byte_order: str) -> bool:
    """Tell whether a variable is a full matrix of numbers.

    Raises:
        ValueError: Its class says so, but its elements do not fit that class.
    """
    # The contents are a real part and perhaps an imaginary one. One more element is checked.
    elements = list(islice(_elements(variable, byte_order), _ELEMENTS_BEFORE_CONTENTS + 3))
    if not elements:
        return False
    flags = elements[0].body
    if _flag_word(flags, byte_order) & _CLASS_MASK not in _NUMERIC_CLASSES:
        return False
    if len(flags) != 8 or any(element.data_type not in _PLAIN_TYPES for element in elements):
        raise ValueError
    return True


def _may_hold_labels(variable: memoryview, byte_order: str, is_nested: bool = False) -> bool:
    """Tell whether a variable is an undamaged text, or such a cell array of texts and numbers."""
    max_elements = _ELEMENTS_BEFORE_CONTENTS + limits.NODES + 1
    elements = list(islice(_elements(variable, byte_order), max_elements))
    if len(elements) <= _ELEMENTS_BEFORE_CONTENTS:
        return False
    flags, dimensions, name, *contents = elements
    if len(flags.body) != 8 or len(dimensions.body) != 8:  # two words each
        return False
    if any(element.data_type not in _PLAIN_TYPES for element in (flags, dimensions, name)):
        return False
    flag_word = _flag_word(flags.body, byte_order)
    rows, columns = struct.unpack(f"{byte_order}ii", dimensions.body)
    if flag_word & _COMPLEX_FLAG or min(rows, columns) < 1 or rows * columns > len(variable):
        return False

    array_class = flag_word & _CLASS_MASK
    if array_class == _CELL_ARRAY_CLASS and not is_nested:
        return len(contents) == rows * columns and all(
            data_type == _VARIABLE_TYPE and _may_hold_labels(body, byte_order, is_nested=True)
            for data_type, body in contents
        )
    if array_class == _TEXT_CLASS or array_class in _NUMERIC_CLASSES:
        return len(contents) == 1 and contents[0].data_type in _PLAIN_TYPES | _WIDE_TEXT_TYPES
    return False


def _flag_word(flags: memoryview, byte_order: str) -> int:
    return struct.unpack_from(f"{byte_order}I", flags)[0]


def _elements(data: memoryview, byte_order: str) -> Iterator[_Element]:
    """Yield the elements that follow one another in some bytes.

    Raises:
        ValueError: An element claims more bytes than it can have.
    """
    offset = 0
    while offset + _TAG_BYTES <= len(data):
        data_type, size = struct.unpack_from(f"{byte_order}II", data, offset)
        start = offset + _TAG_BYTES
        # A short tag is one word, with the size in its upper half and the type in its lower half.
        if data_type >> 16:
            size, data_type = divmod(data_type, 2**16)
            start = offset + _SHORT_TAG_BYTES
            if size > _TAG_BYTES - _SHORT_TAG_BYTES:
                raise ValueError
        end = start + size
        if end > len(data):
            raise ValueError
        yield _Element(data_type, data[start:end])
        # Every element but a compressed one is padded to a multiple of eight bytes.
        padding = 0 if data_type == _COMPRESSED_TYPE else (offset - end) % 8
        offset = end + padding


def _unpacked_size(compressed: memoryview, max_bytes: int) -> int:
    """Measure compressed data without keeping it, and stop once it is past `max_bytes`."""
    unpacker = zlib.decompressobj()
    size = 0
    for start in range(0, len(compressed), _UNPACKING_STEP_BYTES):
        size += len(unpacker.decompress(compressed[start : start + _UNPACKING_STEP_BYTES]))
        if size > max_bytes:
            break
    return size
