"""What a user has changed in a model since it was built."""

import hashlib
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ...instances import Schedule, UnsupportedError
from ..data import Model
from ..solution import is_ours, read_schedule, values_of, write_schedule

TOLERANCE = 1e-5  # a little over the solvers' own
_UNDERSTOOD = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Param, pyo.Expression, pyo.Suffix)
_PASSIVE = (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Block)


@dataclass(frozen=True)
class Edits:
    rows: list[Any]  # constraints added or rewritten
    variables: list[Any]  # fixed, bounded anew, or new
    new_variables: list[Any]
    foreign: list[str]  # components that are neither, such as an SOS constraint
    weakened: set[str]  # the families with a row removed or rewritten
    objective_changed: bool

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def require_linear(self) -> None:
        if self.foreign:
            raise UnsupportedError(f"It takes linear rows only, and so not {self.foreign[0]}.")
        for row in self.rows:
            if row.body.polynomial_degree() not in (0, 1):
                raise UnsupportedError(f"It takes linear rows only, and {row.name} is not linear.")

    def require_valid_cuts(self, m: Model) -> None:
        """Cuts follow from the paper's rows. Without one of those, they would rule out too much."""
        if not is_ours(m):
            return
        if m.twin_removers:
            raise UnsupportedError(
                f"{m.twin_removers[0]} rules out schedules that your changes may need: drop it."
            )
        rows = m.component_map(pyo.Constraint, active=True)
        if any(name in rows for name in m.cut_families) and (
            gone := sorted(self.weakened - set(m.cut_families))
        ):
            raise UnsupportedError(
                f"The cuts rest on {gone[0]}, which was changed. Use the formulation paper."
            )

    def broken_by(self, m: Model, schedule: Schedule) -> str | None:
        """Names an edit that the schedule breaks. It leaves the schedule in the variables."""
        # `drains` is free on a tie, so a solver's own values for this schedule stand.
        is_held = list(map(set, read_schedule(m))) == list(map(set, schedule))
        if not is_held or (is_ours(m) and any(v.value is None for v in m.q.values())):
            write_schedule(m, schedule)
        for variable, value in values_of(m, schedule):
            if is_ours(m) and variable.parent_component() is m.drains:
                continue
            if not variable.fixed and (is_ours(m) or variable.value is None):
                variable.set_value(value, skip_validation=True)
            if _excess(value, *value_range(variable)) > TOLERANCE:
                return str(variable.name)
        for row in self.rows:
            body = pyo.value(row.body, exception=False)
            if body is None or not _holds(row, body):
                return str(row.name)
        return None


class Snapshot:
    """A model as built. It holds the objects themselves, so that their ids stay taken."""

    def __init__(self, m: Model) -> None:
        self._model = m
        self._rows = {
            id(row): (row, row.expr, row.parent_component().local_name)
            for row in _active(m, pyo.Constraint)
        }
        self._variables = {id(v): (v, _state(v)) for v in _active(m, pyo.Var)}
        self._objectives = [(o, o.expr, o.sense) for o in _active(m, pyo.Objective)]

    @classmethod
    def of_nothing(cls, m: Model) -> "Snapshot":
        """For a user's whole model: all that it has is new, and all of ours is gone."""
        snapshot = cls(pyo.ConcreteModel())
        snapshot._model, snapshot._rows = m, {0: (None, None, "the paper's model")}
        return snapshot

    def edits(self) -> Edits:
        m = self._model
        rows = _active(m, pyo.Constraint)
        added = [r for r in rows if self._rows.get(id(r), (None, None))[1] is not r.expr]
        variables = [
            v for v in _active(m, pyo.Var) if self._variables.get(id(v), (v, ()))[1] != _state(v)
        ]
        foreign = [
            f"the {component.ctype.__name__} {component.name}"
            for component in m.component_objects(active=True)
            if component.ctype not in _UNDERSTOOD + _PASSIVE
        ]
        now = [(id(o), id(o.expr), o.sense) for o in _active(m, pyo.Objective)]
        before = [(id(o), id(expr), sense) for o, expr, sense in self._objectives]
        kept = set(map(id, rows)) - set(map(id, added))
        removed = {family for key, (_, _, family) in self._rows.items() if key not in kept}
        new = [v for v in variables if id(v) not in self._variables]
        return Edits(added, variables, new, foreign, removed, now != before or not is_ours(m))

    def digest_of_edits(self) -> str | None:
        """Return a hash of the edits, which ignores the names and the order of the added rows.

        The hash is empty if nothing is edited. It is None if the model has a component that cannot
        be compared, such as an SOS constraint.
        """
        m = self._model
        edits = self.edits()
        if not edits:
            return ""
        if edits.foreign:
            return None
        column = {id(variable): k for k, variable in enumerate(_active(m, pyo.Var))}
        added = []
        for row in edits.rows:
            terms, constant = _canonical(row.body, column)
            sides = [None if side is None else side - constant for side in (row.lb, row.ub)]
            added.append(repr((terms, sides)))
        kept = set(map(id, _active(m, pyo.Constraint))) - set(map(id, edits.rows))
        removed = [k for k, key in enumerate(self._rows) if key not in kept]
        variables = [(column[id(v)], value_range(v), v.is_integer()) for v in edits.variables]
        goals = [(_canonical(o.expr, column), int(o.sense)) for o in _active(m, pyo.Objective)]
        return hashlib.sha256(repr((sorted(added), removed, variables, goals)).encode()).hexdigest()


def _canonical(expression: Any, column: dict[int, int]) -> tuple[object, float]:
    """Return an expression's terms in a form that ignores their order, and its constant."""
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        return str(expression), 0.0
    terms = zip(form.linear_vars, form.linear_coefs)
    return sorted((column.get(id(v), -1), float(c)) for v, c in terms), float(form.constant)


def value_range(variable: Any) -> tuple[float | None, float | None]:
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def _active(m: Model, kind: type) -> list[Any]:
    return list(m.component_data_objects(kind, active=True))


def _state(variable: Any) -> tuple[object, ...]:
    return variable.fixed, variable.bounds, variable.is_integer()


def _holds(row: Any, body: float) -> bool:
    """A row that is small all over gets a tolerance to match, or it would forgive everything."""
    if (excess := _excess(body, row.lb, row.ub)) <= 0:
        return True
    largest = max(map(abs, generate_standard_repn(row.body).linear_coefs), default=1)
    return bool(excess <= TOLERANCE * min(1, largest))


def _excess(value: float, low: float | None, high: float | None) -> float:
    return max(0 if low is None else low - value, 0 if high is None else value - high)
