"""The model as an LP or MPS file, with names that a person can read."""

import re
import unicodedata
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pyomo.environ import minimize
from pyomo.opt import ProblemFormat

from ..._runtime.atomic_files import replacing
from ...instances import InputError, Link
from ..build import notes_on
from ..data import Model
from ..solution import in_place_of, objective_of, with_an_objective

COMMENT_MARKS = {"lp": "\\", "mps": "*"}
LONGEST_NAME = 87  # CBC takes 100, and a row's name gets a prefix


class Labels:
    """`x(3_to_0,5)`. Both formats allow few characters, so ids are folded to ASCII."""

    def __init__(self) -> None:
        self._labels: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._labels:
            index = component.index()
            parts = index if isinstance(index, tuple) else () if index is None else (index,)
            name = _plain(component.parent_component().local_name)
            label = f"{name}({','.join(map(_plain, parts))})" if parts else name
            if len(label) > LONGEST_NAME:
                label = f"{label[: LONGEST_NAME // 3]}..{label[-2 * LONGEST_NAME // 3 + 2 :]}"
            first = label
            copies = 1
            while label in self._taken:
                copies += 1
                label = f"{first}_{copies}"
            self._taken.add(label)
            self._labels[id(component)] = label
        return self._labels[id(component)]


def _plain(part: object) -> str:
    if isinstance(part, Link):
        power = f"_p{part.power_db:g}".replace("-", "m") if part.power_db else ""
        channel = f"_c{part.channel}" if part.channel else ""
        return f"{_plain(part.sender)}_to_{_plain(part.receiver)}{power}{channel}"
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", str(part)))
    return re.sub(r"[^A-Za-z0-9_.]", "_", text)[:40]


def format_of(path: str | Path) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps.")
    return kind


def export_model(m: Model, path: str | Path) -> None:
    """Write a model as LP or free MPS, with a comment on what the model holds and lacks.

    Args:
        m: A model from `build_model` or `Problem.model`.
        path: The file, whose suffix chooses the format. MPS always minimises: see `is_negated`.

    Raises:
        InputError: If the suffix is neither .lp nor .mps, or if the file cannot be written.
    """
    options: dict[str, Any] = {"labeler": Labels()}
    with ExitStack() as stack:
        stack.enter_context(with_an_objective(m))
        if is_negated(m, path):
            goal = objective_of(m)
            stack.enter_context(in_place_of(goal, f"minus_{goal.local_name}", -goal.expr, minimize))
        if is_mps := format_of(path) == "mps":
            options["skip_objective_sense"] = True
        kind = ProblemFormat.mps if is_mps else ProblemFormat.cpxlp
        scratch = stack.enter_context(replacing(path))
        _, symbols = m.write(str(scratch), format=kind, io_options=options)
        _prepend_comments(scratch, COMMENT_MARKS[format_of(path)], notes_on(m))
    m.solutions.delete_symbol_map(symbols)


def _prepend_comments(path: Path, mark: str, lines: list[str]) -> None:
    if lines:
        path.write_bytes("".join(f"{mark} {line}\n" for line in lines).encode() + path.read_bytes())


def is_negated(m: Model, path: str | Path) -> bool:
    """MPS has no portable way to maximise: GLPK rejects OBJSENSE, and CBC ignores it."""
    goal = objective_of(m)
    return format_of(path) == "mps" and goal is not None and goal.sense != minimize
