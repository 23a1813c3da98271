"""Arrays of numbers: from Python, from pandas, or from NumPy's files. No pickle is ever read."""

import io
import math
import re
import sys
import tokenize
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import numpy as np

from ...._runtime.errors import InputError, listed, shown
from ... import limits
from ..nodes.ids import is_an_id
from ..options import ReadOptions
from ..records import Content, Matrix, table_of
from ..source import Source
from ..tables import fields as cells
from ..tables.column_roles import fits_of, has_ends, has_places
from .parts import chosen_part
from .table_kinds import content_of_table

MAX_COLUMNS = 50  # of an array that is a table


def content_of_array(source: Source, given: Any, options: ReadOptions, kind: str) -> Content:
    """A square one holds gains. With `--columns`, it is a table with no header."""
    values: np.ndarray | None
    try:
        values = np.ma.filled(np.ma.asarray(given, float), np.nan) if _is_real(given) else None
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None:
        raise source.error("this is not an array of real numbers with rows of one length.")
    require_shape(source, values.shape, options)
    if not options.columns:
        return Content(f"gain matrix ({kind})", matrix=Matrix(np.asarray(values)))
    records = [
        (f"row {n}", {f"column {k}": repr(v).removesuffix(".0") for k, v in enumerate(row, 1)})
        for n, row in enumerate(values.tolist(), 1)
    ]
    table = table_of(source, records, options)
    return content_of_table(table, kind)


def labelled(
    source: Source, content: Content, name: str, vectors: Mapping[str, Callable[[], Any]]
) -> tuple[Content, list[str]]:
    """Give a matrix the ids that its file holds beside it, in a vector such as `nodes`.

    Args:
        source: The file, which gets the notes.
        content: What was read from the matrix.
        name: The matrix's own name, which may say what its values are.
        vectors: For each other variable, a function that loads it. Only a variable that is named
            like ids is loaded.

    Returns:
        The content with the matrix's labels and title, and the variables that were not used.
    """
    if content.matrix is None:
        return content, list(vectors)
    size = len(content.matrix.values)
    content.matrix = content.matrix._replace(title=name)
    names = list(vectors)
    singulars = [re.sub(r"(?i)_?(list|vec|vector)$|(?<=ss)es$|(?<!s)s$", "", own) for own in names]
    for _, k in fits_of(singulars, {}).get("id", []):
        ids = _ids_in(vectors[names[k]]())
        if len(ids) == len(set(ids)) == size and all(map(is_an_id, ids)):
            source.notes.append(f"the ids are those of {shown(names[k])}")
            content.matrix = content.matrix._replace(labels=ids)
            return content, [own for own in names if own != names[k]]
        source.notes.append(f"{shown(names[k])} does not hold {size:,} different ids")
    return content, names


def _ids_in(vector: Any) -> list[str]:
    """Of a row or a column of whole numbers or of texts. Anything else gives none."""
    vector = np.asarray(vector, object)
    if vector.size != max(vector.shape, default=0) or vector.size > limits.NODES:
        return []
    ids = []
    for item in vector.ravel():
        while isinstance(item, np.ndarray | np.generic) and item.size == 1:  # a cell of MATLAB
            item = item.item()
        if isinstance(item, bytes):
            item = item.decode(errors="replace")
        elif isinstance(item, float) and item.is_integer():
            item = int(item)
        if type(item) not in (str, int):
            return []
        ids.append(cells.identifier(str(item)))
    return ids


def is_data_frame(given: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a data frame has imported it
    return pandas is not None and isinstance(given, pandas.DataFrame)


def content_of_frame(source: Source, frame: Any, options: ReadOptions) -> Content:
    """Read a data frame of pandas: a table by its headings, or else a matrix with its labels."""
    kind = "data frame"
    headings = _ids_in(frame.columns)
    rows = _ids_in(frame.index)
    has_index = list(frame.index) != list(range(len(frame)))
    if not has_index and list(frame.columns) == list(range(frame.shape[1])):
        return content_of_array(source, _values(frame), options, kind)
    fits = fits_of(headings, {})
    if options.columns or has_ends(fits) or has_places(fits) or len(frame) != frame.shape[1]:
        # An index of whole numbers with no name is what is left of the rows' numbers.
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.rename_axis([name or "id" for name in frame.index.names])
            frame = frame.reset_index(allow_duplicates=True)
        texts = frame.astype(object).where(frame.notna(), "").map(_cell).to_numpy().tolist()
        records = [
            (f"row {n}", dict(zip(map(str, frame.columns), row))) for n, row in enumerate(texts, 1)
        ]
        return content_of_table(table_of(source, records, options), kind)
    if len(set(headings)) != len(frame) or (has_index and set(rows) != set(headings)):
        raise source.error("a matrix needs the same labels on its rows and columns, each once.")
    if has_index:
        frame = frame.iloc[[rows.index(label) for label in headings]]
    content = content_of_array(source, _values(frame), options, kind)
    assert content.matrix is not None
    content.matrix = content.matrix._replace(labels=headings)
    return content


def _values(frame: Any) -> Any:
    """A frame with None in it holds objects, which pass for numbers only in a list."""
    values = frame.to_numpy()
    return values.tolist() if values.dtype == object else values


def _cell(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _is_real(given: Any) -> bool:
    return not isinstance(given, np.ndarray) or given.dtype.kind in "fiu"


def require_shape(source: Source, shape: tuple[int, ...], options: ReadOptions) -> None:
    size = " by ".join(f"{n:,}" for n in shape) or "one number"
    if len(shape) != 2 or min(shape) < 2:
        raise source.error(f"the array is {size}, but gains need a square matrix.")
    if shape[0] != shape[1] and not options.columns:
        advice = " Give --columns x=1,y=2 if its rows are positions." * (
            shape[1] <= 3 and shape[0] <= limits.NODES
        )
        raise source.error(f"the array is {size}, but gains need a square matrix.{advice}")
    if not options.columns and shape[0] > limits.NODES:
        raise source.too_many_nodes()
    if options.columns and (shape[1] > MAX_COLUMNS or math.prod(shape) > limits.CONTAINERS):
        raise source.error(f"the array is {size}, which is over the limit for a table.")


def read_npz(source: Source, archive: zipfile.ZipFile, options: ReadOptions) -> Content:
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def fits(name: str) -> bool:
        with _explained(source), archive.open(f"{name}.npy") as file:
            shape, dtype = _header(file)
        is_table = len(shape) == 2 and min(shape) > 1 and dtype.kind in "fiu"
        return is_table and (shape[0] == shape[1] or bool(options.columns))

    fitting = [] if options.part in names else list(filter(fits, names))
    if names[1:] and not fitting and options.part not in names:
        held = listed(list(map(shown, names)))
        raise source.error(f"gains need a square matrix, which none of its arrays is: {held}.")
    name = chosen_part(source, "array", fitting or names, options)

    def vector(name: str) -> Any:
        with _explained(source):
            data = archive.read(f"{name}.npy")
            shape, dtype = _header(io.BytesIO(data))
            is_safe = dtype.kind in "fiuSU" and math.prod(shape) * dtype.itemsize <= len(data)
            return (
                np.load(io.BytesIO(data), allow_pickle=False)
                if is_safe and math.prod(shape) <= limits.NODES
                else []
            )

    content = read_npy(source, archive.read(f"{name}.npy"), options)
    vectors = {other: partial(vector, other) for other in names if other != name}
    content, others = labelled(source, content, name, vectors)
    if others:
        source.notes.append(
            f"read the array {shown(name)}, and not {listed(list(map(shown, others)))}"
        )
    return content


def read_npy(source: Source, data: bytes, options: ReadOptions) -> Content:
    with _explained(source):
        shape, dtype = _header(io.BytesIO(data))
        if dtype.kind not in "fiu":
            what = (
                "Python objects, which are never unpickled"
                if dtype.hasobject
                else "no real numbers"
            )
            raise source.error(f"the array holds {what}. Save it as floats.")
        require_shape(source, shape, options)
        values = np.load(io.BytesIO(data), allow_pickle=False)
    return content_of_array(source, values, options, "NumPy")


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    return shape, dtype


@contextmanager
def _explained(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError):
        raise source.error("the NumPy file is damaged.") from None
