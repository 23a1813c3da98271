"""How wide a model's numbers range. A solver's tolerance is magnified by that much."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from pyomo.repn import generate_standard_repn

from ...instances import Instance
from ..custom.edits import Edits
from ..data import Expression, Model
from ..solution import objective_of

SAME_COEFFICIENT = 1e-12  # relative: 3 * 0.1 is 0.3


class Span(NamedTuple):
    """The largest number that counts, over the smallest difference that does."""

    ratio: float
    where: str


def packet_span(instance: Instance) -> Span:
    """A single packet counts, and the big M of (1) is a rate or all the packets."""
    most = max([instance.total, *instance.links.values()])
    return Span(most, f"(1) must tell one packet from {most:,}")


def widest_span(instance: Instance, m: Model, edits: Edits | None) -> Span:
    spans = [packet_span(instance)]
    if edits:
        new = {id(variable) for variable in edits.new_variables if not variable.is_binary()}
        ratios = [(_row_ratio(row, new), row) for row in edits.rows]
        if edits.objective_changed and (goal := objective_of(m)) is not None:
            ratios.append((_objective_ratio(goal.expr, instance.total), goal))
        if ratios:
            ratio, widest = max(ratios, key=lambda pair: pair[0])
            how = "is not linear" if math.isinf(ratio) else f"spans a factor of {ratio:.0e}"
            spans.append(Span(ratio, f"{widest.name} {how}"))
    return max(spans)


def unit_of(objective: Expression) -> float:
    """The finest difference that its coefficients draw: from 0, or from one another."""
    sizes = sorted({0.0, *(size for size, _ in _terms(objective))})
    steps = (high - low for low, high in pairwise(sizes) if high - low > SAME_COEFFICIENT * high)
    return min(steps, default=1.0)


def _objective_ratio(objective: Expression, packets: int) -> float:
    if objective.polynomial_degree() not in (0, 1, 2):
        return math.inf
    largest = (size * (1 if v.is_binary() else packets) for size, v in _terms(objective))
    return max(largest, default=0) / unit_of(objective)


def _row_ratio(row: Any, new_variables: set[int]) -> float:
    """A tolerance is absolute, so a row that is small all over is as bad as a large one.

    A few small coefficients only loosen a row by a little, unless it defines a new, wider variable.
    """
    terms = _terms(row.body)
    sizes = [size for size, _ in terms] or [1.0]
    defines = any(id(variable) in new_variables for _, variable in terms)
    return max(1, *sizes) / min(1, min(sizes) if defines else max(sizes))


def _terms(expression: Expression) -> list[tuple[float, Any]]:
    """The size of each coefficient that is not 0, with its variable or the first of its two."""
    form = generate_standard_repn(expression)
    variables = [*form.linear_vars, *(first for first, _ in form.quadratic_vars)]
    coefficients = [*form.linear_coefs, *form.quadratic_coefs]
    return [(abs(float(c)), v) for c, v in zip(coefficients, variables) if c]
