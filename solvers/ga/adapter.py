"""From the problem, and what a user added to its Pyomo model, to the kernels' arrays."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...instances import UnsupportedError
from ...instances.traffic import commodity_of
from ..problem import Problem
from .encoding import COMMODITY, Coding, Decoder, decoder_of, option_of
from .fitness import (
    ACTIVATIONS,
    ACTIVE,
    ANY,
    CARRIED,
    DELAY,
    DELIVERED,
    HELD,
    LAST_ROW,
    NO_OBJECTIVE,
    Rows,
    Scoring,
)
from .repair import Pins
from .settings import GeneticSettings

if TYPE_CHECKING:
    from ...models.custom.edits import Edits

Column = tuple[int, int, int, int, int]
Terms = list[tuple[Column, float]]
Row = tuple[Terms, float | None, float | None]
_KINDS = {"x": ACTIVE, "serves": ACTIVE, "flow": CARRIED, "carries": CARRIED}


class Compiled(NamedTuple):
    """A problem as the kernels take it."""

    decoder: Decoder
    pins: Pins
    rows: Rows
    scoring: Scoring


def compiled(problem: Problem, settings: GeneticSettings) -> Compiled:
    instance, T, edits = problem.instance, problem.T, problem.edits()
    assert T is not None
    decoder = decoder_of(instance, T, settings.coding == "link")
    rows = _added_rows(problem.model, decoder.coding, edits) if edits else []
    pins, total = _pins(decoder, rows), instance.total
    objective, best, worst = {
        None: (NO_OBJECTIVE, 0.0, 0.0),
        "delivered": (DELIVERED, -total, 0.0),
        "activations": (ACTIVATIONS, 0.0, T * decoder.active.shape[1]),
        "delay": (DELAY, 0.0, T * total),
    }[instance.objective]
    if edits and edits.objective_changed:
        terms = _objective(problem.model, decoder.coding)
        worst = sum(abs(c) * (1 if column[0] == ACTIVE else total) for column, c in terms)
        objective, best = LAST_ROW if terms else NO_OBJECTIVE, -worst
        rows.append((terms, None, None))
    must_deliver, as_printed = instance.must_deliver_all, settings.metric == "printed"
    span = 1.01 * (worst - best) or 1.0  # so that it never makes up for a whole penalty
    scoring = Scoring(
        total, must_deliver, settings.weight, as_printed, objective, float(worst), span
    )
    return Compiled(decoder, pins, _sparse(decoder, rows), scoring)


def _added_rows(m: Any, coding: Coding, edits: "Edits") -> list[Row]:
    """Added constraints, fixed variables and new bounds, all as linear rows."""
    from pyomo.repn import generate_standard_repn

    from ...models.custom.edits import value_range

    edits.require_linear()
    if edits.weakened:
        raise UnsupportedError(
            "The GA honours added rows, fixed variables and a linear objective, "
            "but not a change to the formulation's own rows."
        )
    new = set(map(id, edits.new_variables))
    rows: list[Row] = [
        (list(_terms(m, coding, variable, 1.0)), *value_range(variable))
        for variable in edits.variables
        if not (variable.fixed and id(variable) in new)  # which is only a constant
    ]
    for row in edits.rows:
        linear = generate_standard_repn(row.body)
        scale = min(1, max(map(abs, linear.linear_coefs), default=0) or 1)  # over the tolerance
        low, high = (None if b is None else (b - linear.constant) / scale for b in (row.lb, row.ub))
        rows.append((_all_terms(m, coding, linear, 1 / scale), low, high))
    return rows


def _objective(m: Any, coding: Coding) -> Terms:
    """To be minimised."""
    from pyomo.repn import generate_standard_repn

    from ...models.solution import objective_of

    if (own := objective_of(m)) is None:
        return []
    if not (linear := generate_standard_repn(own.expr)).is_linear() and not linear.is_constant():
        raise UnsupportedError(f"The GA takes a linear objective only, and {own.name} is not one.")
    return _all_terms(m, coding, linear, float(own.sense))


def _all_terms(m: Any, coding: Coding, linear: Any, factor: float) -> Terms:
    pairs = zip(linear.linear_vars, linear.linear_coefs)
    return [term for v, c in pairs for term in _terms(m, coding, v, factor * c)]


def _terms(m: Any, coding: Coding, variable: Any, c: float) -> Iterator[tuple[Column, float]]:
    instance, family = m.instance, variable.parent_component()
    name = family.local_name if family.parent_block() is m else None
    if name not in ("x", "flow", "q", *("serves", "carries", "holds") * bool(instance.flows)):
        raise UnsupportedError(
            f"The GA decides x, flow and q, and so cannot honour {variable.name}."
        )
    where, *keys, t = variable.index()
    if name == "q":
        keys = m.kept[where] if instance.flows else [None]
    commodities = [commodity_of(k if isinstance(k, int) else None) for k in keys]
    if name in _KINDS:
        i, option = instance.index[where.sender], option_of(instance, coding, where, 0)
        yield (_KINDS[name], t, i, option, commodities[0] if commodities else ANY), c
    else:
        yield from (((HELD, t, instance.index[where], 0, k), c) for k in commodities)


def _sparse(decoder: Decoder, rows: list[Row]) -> Rows:
    terms = [term for row in rows for term in row[0]]
    instants = (len(decoder.active) + 1) * any(column[0] == HELD for column, _ in terms)
    return Rows(
        np.cumsum([0] + [len(row[0]) for row in rows]),
        np.array([column for column, _ in terms], np.int64).reshape(-1, 5),
        np.array([coefficient for _, coefficient in terms], float),
        np.array([-math.inf if low is None else low for _, low, _ in rows], float),
        np.array([math.inf if high is None else high for _, _, high in rows], float),
        np.zeros((instants, len(decoder.queue)), np.int64),
    )


def _pins(decoder: Decoder, rows: list[Row]) -> Pins:
    """The activations that a row of one term sets to 0 or 1. Repair enforces these."""
    coding, forced, banned = decoder.coding, [], []
    step, commodities = coding.place_values[COMMODITY], len(decoder.traffic.deadline)
    for terms, low, high in (row for row in rows if len(row[0]) == 1):
        (kind, t, i, option, k), coefficient = terms[0]
        if kind != ACTIVE or coefficient != 1 or i not in coding.senders:
            continue  # a gateway is never active, and the penalty sees a 1
        if high is not None and high < 1:
            banned += [(t, i, option + step * own) for own in range(commodities) if k in (ANY, own)]
        elif low is not None and low > 0:
            forced.append((t, i, option + step * max(k, 0), k == ANY))
    table = np.zeros(
        (len(decoder.active) * bool(banned), len(decoder.parent), len(coding.digits)), bool
    )
    for place in banned:
        table[place] = True
    by_commodity_first = sorted(forced, key=lambda row: row[3])
    return Pins(np.array(by_commodity_first, np.int64).reshape(-1, 4), table)
