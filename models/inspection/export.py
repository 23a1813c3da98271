"""The export of a model as an LP or MPS file, with names that a person can read."""

import re
import unicodedata
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pyomo.environ import minimize
from pyomo.opt import ProblemFormat

from ..._runtime.atomic_files import replace_atomically
from ...instances import InputError, Link
from ..build import notes_on
from ..data import Model
from ..translation.active_objective import ensure_objective, objective_of, replace_objective

COMMENT_MARKS = {"lp": "\\", "mps": "*"}
MAX_LABEL_LENGTH = 87  # CBC takes 100 characters, and a constraint's label gets a prefix
MAX_PART_LENGTH = 40  # of a component's name, or of one of its indices
_ACCENTS = "[\u0300-\u036f]"  # Unicode's combining diacritical marks


def export_model(m: Model, path: str | Path) -> None:
    """Write a model as LP or free MPS, with a comment on what the model holds and lacks.

    Args:
        m: A model from `build_model` or `Problem.model`.
        path: The file, whose suffix chooses the format. MPS always minimises: see `is_negated`.

    Raises:
        InputError: If the suffix is neither .lp nor .mps, or if the file cannot be written.
        UnsupportedError: If the model has several active objectives.
    """
    options: dict[str, Any] = {"labeler": _Labeler()}
    with ExitStack() as stack:
        stack.enter_context(ensure_objective(m))
        if is_negated(m, path):
            objective = objective_of(m)
            name = f"minus_{objective.local_name}"
            stack.enter_context(replace_objective(objective, name, -objective.expr, minimize))
        file_format = format_of(path)
        if file_format == "mps":
            pyomo_format = ProblemFormat.mps
            options["skip_objective_sense"] = True
        else:
            pyomo_format = ProblemFormat.cpxlp
        scratch = stack.enter_context(replace_atomically(path))
        _, symbol_map_id = m.write(str(scratch), format=pyomo_format, io_options=options)
        _prepend_comments(scratch, COMMENT_MARKS[file_format], notes_on(m))
    m.solutions.delete_symbol_map(symbol_map_id)


def format_of(path: str | Path) -> str:
    """Return "lp" or "mps": the format that a file's suffix asks for.

    Args:
        path: The file, which need not exist. The case of its suffix does not matter.

    Raises:
        InputError: If the suffix is neither .lp nor .mps.
    """
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in ("lp", "mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps.")
    return suffix


def is_negated(m: Model, path: str | Path) -> bool:
    """Tell whether the export minimises the negative of an objective that the model maximises.

    MPS has no portable way to maximise: GLPK rejects OBJSENSE, and CBC ignores it.

    Args:
        path: The file, whose suffix chooses the format.

    Raises:
        InputError: If the suffix is neither .lp nor .mps.
        UnsupportedError: If the model has several active objectives.
    """
    objective = objective_of(m)
    return format_of(path) == "mps" and objective is not None and objective.sense != minimize


class _Labeler:
    """Gives Pyomo's writer a unique label, such as `x(3_to_0,5)`, for each component."""

    def __init__(self) -> None:
        self._label_by_id: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._label_by_id:
            label = self._make_unique(_shorten(_label_of(component)))
            self._taken.add(label)
            self._label_by_id[id(component)] = label
        return self._label_by_id[id(component)]

    def _make_unique(self, label: str) -> str:
        """Number a label that is taken. Two ids can become equal when they are folded to ASCII."""
        unique = label
        copies = 1
        while unique in self._taken:
            copies += 1
            unique = f"{label}_{copies}"
        return unique


def _label_of(component: Any) -> str:
    name = _to_ascii(component.parent_component().local_name)
    index = component.index()
    if index is None:
        return name
    parts = index if isinstance(index, tuple) else (index,)
    return f"{name}({','.join(map(_to_ascii, parts))})" if parts else name


def _shorten(label: str) -> str:
    """Cut the middle out of a long label. The end, which holds the slot, gets the larger share."""
    if len(label) <= MAX_LABEL_LENGTH:
        return label
    head_length = MAX_LABEL_LENGTH // 3
    tail_length = MAX_LABEL_LENGTH - head_length - len("..")
    return f"{label[:head_length]}..{label[-tail_length:]}"


def _to_ascii(part: object) -> str:
    """Return a name or an index in the few characters that both formats allow."""
    if isinstance(part, Link):
        power = f"_p{part.power_db:g}".replace("-", "m") if part.power_db else ""
        channel = f"_c{part.channel}" if part.channel else ""
        return f"{_to_ascii(part.sender)}_to_{_to_ascii(part.receiver)}{power}{channel}"
    without_accents = re.sub(_ACCENTS, "", unicodedata.normalize("NFKD", str(part)))
    return re.sub(r"[^A-Za-z0-9_.]", "_", without_accents)[:MAX_PART_LENGTH]


def _prepend_comments(path: Path, mark: str, lines: list[str]) -> None:
    if lines:
        comments = "".join(f"{mark} {line}\n" for line in lines)
        path.write_bytes(comments.encode() + path.read_bytes())
