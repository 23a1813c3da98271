"""Arrays of numbers, whether they come from Python, JSON, NumPy's files or MATLAB's.

A square array is a matrix of measurements. With `--columns`, an array is instead a table without
a header, such as one row of coordinates for each node.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...._runtime.messages import quote_value
from ... import limits
from ..nodes.ids import is_valid_id
from ..options import ReadOptions
from ..records import Content, Matrix, Record, table_of
from ..source import Source
from ..tables import fields
from ..tables.column_roles import fits_of
from .table_kinds import content_of_table

MAX_COLUMNS = 50  # of an array that is a table
REAL_KINDS = "fiu"  # NumPy's codes for floats, signed integers and unsigned integers
# What makes a variable's name plural, as in "nodes", "addresses" and "id_list".
_PLURAL_ENDING = re.compile(r"(?i)_?(list|vec|vector)$|(?<=ss)es$|(?<!s)s$")


def content_of_array(source: Source, given: Any, options: ReadOptions, container: str) -> Content:
    """Take an array for a matrix or, with `--columns`, for a table.

    Args:
        source: The file, or a stand-in for an array from Python.
        given: An array or a list of rows. None and a masked entry count as blank.
        options: The user's options.
        container: What held the array, such as "MATLAB", for the summary.

    Returns:
        A matrix without labels, or a table.

    Raises:
        InputError: The array holds something else than real numbers, or has a wrong shape.
    """
    values = _as_floats(given)
    if values is None:
        raise source.error("this is not an array of real numbers with rows of one length.")
    require_shape(source, values.shape, options)
    if not options.columns:
        return Content(f"gain matrix ({container})", matrix=Matrix(np.asarray(values)))
    headings = [f"column {number}" for number in range(1, values.shape[1] + 1)]
    records: list[Record] = []
    for number, row in enumerate(values.tolist(), start=1):
        texts = [repr(value).removesuffix(".0") for value in row]  # so that 7.0 can be the id "7"
        records.append((f"row {number}", dict(zip(headings, texts))))
    return content_of_table(table_of(source, records, options), container)


def has_usable_shape(shape: tuple[int, ...], options: ReadOptions) -> bool:
    """Tell whether an array has the shape of a matrix or, with `--columns`, of a table.

    Args:
        shape: The array's length along each axis.
        options: The user's options.
    """
    if len(shape) != 2 or min(shape) < 2:
        return False
    row_count, column_count = shape
    return row_count == column_count or bool(options.columns)


def require_shape(source: Source, shape: tuple[int, ...], options: ReadOptions) -> None:
    """Refuse an array by its shape alone, which a file's reader can do before it loads the array.

    Args:
        source: The file.
        shape: The array's length along each axis.
        options: The user's options.

    Raises:
        InputError: The shape is not usable, or is over a limit.
    """
    size = " by ".join(f"{length:,}" for length in shape) if shape else "one number"
    if not has_usable_shape(shape, options):
        cause = f"the array is {size}, but gains need a square matrix."
        if len(shape) == 2 and 2 <= shape[0] <= limits.NODES and shape[1] in (2, 3):
            cause += " Give --columns x=1,y=2 if its rows are positions."
        raise source.error(cause)
    row_count, column_count = shape
    if not options.columns and row_count > limits.NODES:
        raise source.too_many_nodes()
    if options.columns and (column_count > MAX_COLUMNS or math.prod(shape) > limits.CONTAINERS):
        raise source.error(f"the array is {size}, which is over the limit for a table.")


def attach_labels(
    source: Source, content: Content, name: str, loaders: Mapping[str, Callable[[], Any]]
) -> list[str]:
    """Give a matrix its title, and the ids that its file holds in a vector such as `nodes`.

    Args:
        source: The file, which gets the notes.
        content: What was read from the array. Its matrix is replaced, and a table is left alone.
        name: The array's name, which becomes the title, since it may say what the values are.
        loaders: For each other variable of the file, a function that loads it. Only a variable
            that is named like ids is loaded.

    Returns:
        The names of the other variables that were not used.
    """
    others = list(loaders)
    if content.matrix is None:
        return others
    content.matrix = content.matrix._replace(title=name)
    size = len(content.matrix.values)
    singular_names = [_PLURAL_ENDING.sub("", other) for other in others]
    for _, index in fits_of(singular_names, {}).get("id", []):
        candidate = others[index]
        ids = ids_in_vector(loaders[candidate]())
        if len(ids) == len(set(ids)) == size and all(map(is_valid_id, ids)):
            source.notes.append(f"the ids are those of {quote_value(candidate)}")
            content.matrix = content.matrix._replace(labels=ids)
            return [other for other in others if other != candidate]
        source.notes.append(f"{quote_value(candidate)} does not hold {size:,} different ids")
    return others


def ids_in_vector(vector: Any) -> list[str]:
    """Return the entries of a vector as ids.

    Args:
        vector: A row or a column of whole numbers or texts. Anything else gives no ids.
    """
    vector = np.asarray(vector, object)
    is_row_or_column = vector.size == max(vector.shape, default=0)
    if not is_row_or_column or vector.size > limits.NODES:
        return []
    ids = []
    for entry in vector.ravel():
        # MATLAB wraps each entry of a cell array in further arrays.
        while isinstance(entry, np.ndarray | np.generic) and entry.size == 1:
            entry = entry.item()
        if isinstance(entry, bytes):
            entry = entry.decode(errors="replace")
        elif isinstance(entry, float) and entry.is_integer():
            entry = int(entry)
        if type(entry) not in (str, int):
            return []
        ids.append(fields.parse_id(str(entry)))
    return ids


def _as_floats(given: Any) -> np.ndarray | None:
    """Return an array of floats with NaN for each blank, or None if there can be no such array."""
    if isinstance(given, np.ndarray) and given.dtype.kind not in REAL_KINDS:
        return None
    try:
        return np.ma.filled(np.ma.asarray(given, float), np.nan)
    except (TypeError, ValueError, OverflowError):
        return None
