"""From the problem, and what a user added to its Pyomo model, to the kernels' arrays."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ...instances import Instance, UnsupportedError
from ...instances.graph import arriving
from ..kernels.arrays import SILENT, matrices_of
from .coding import Decoder
from .fitness import FLOW, QUEUE, Rows, X

if TYPE_CHECKING:
    from ...models.edits import Edits

Column = tuple[int, int, int, int]
Row = tuple[list[tuple[Column, float]], float | None, float | None]


def added_rows(m: Any, edits: "Edits") -> list[Row]:
    """Added constraints, fixed variables and new bounds, all as linear rows."""
    edits.require_linear()
    if edits.weakened or edits.objective_changed:
        raise UnsupportedError(
            "The GA honours added rows and fixed variables, "
            "but not an objective or a change to the formulation's own rows."
        )
    return list(_rows(m, edits))


def _rows(m: Any, edits: "Edits") -> Iterator[Row]:
    from pyomo.repn import generate_standard_repn

    from ...models.edits import value_range

    for variable in edits.variables:
        own = any(variable.parent_component() is v for v in (m.x, m.flow, m.q, m.drains))
        if own or not variable.fixed:  # a user's fixed variable is only a constant
            yield ([(_column(m, variable), 1.0)], *value_range(variable))
    for row in edits.rows:
        linear = generate_standard_repn(row.body)
        scale = min(1, max(map(abs, linear.linear_coefs), default=0) or 1)  # over the tolerance
        terms = [
            (_column(m, v), c / scale) for v, c in zip(linear.linear_vars, linear.linear_coefs)
        ]
        low, high = (None if b is None else (b - linear.constant) / scale for b in (row.lb, row.ub))
        yield terms, low, high


def _column(m: Any, variable: Any) -> Column:
    family, index = variable.parent_component(), m.instance.index
    if family is m.q:
        node, t = variable.index()
        return QUEUE, t, index[node], 0
    if family is m.x or family is m.flow:
        link, t = variable.index()
        return X if family is m.x else FLOW, t, index[link.sender], index[link.receiver]
    raise UnsupportedError(f"The GA decides x, flow and q, and so cannot honour {variable.name}.")


def compile_rows(rows: list[Row]) -> Rows:
    terms = [term for row in rows for term in row[0]]
    return Rows(
        np.cumsum([0] + [len(row[0]) for row in rows]),
        np.array([column for column, _ in terms], np.int64).reshape(-1, 4),
        np.array([coefficient for _, coefficient in terms], float),
        np.array([-math.inf if low is None else low for _, low, _ in rows], float),
        np.array([math.inf if high is None else high for _, _, high in rows], float),
    )


def decoder_of(instance: Instance, T: int, by_link: bool, rows: list[Row]) -> Decoder:
    matrices = matrices_of(instance)
    routers, nodes = np.flatnonzero(~matrices.gateway), len(instance.nodes)
    forced = np.full((T, len(routers)), SILENT)
    banned = np.zeros((T if rows else 0, len(routers), nodes), bool)
    taken: set[tuple[int, int]] = set()
    for (_, t, i, j), value in _pinned(rows):
        if matrices.gateway[i]:
            continue  # never active; the penalty sees a 1
        r = np.searchsorted(routers, i)
        if value == 0:
            banned[t, r, j] = True
        elif not taken & {(t, i), (t, j)}:  # two that break (7) stay with the penalty
            forced[t, r] = j
            taken |= {(t, i), (t, j)}
    return Decoder(
        matrices,
        routers,
        arriving(instance, T),
        by_link,
        forced,
        banned,
        to=np.zeros((T, nodes), np.int64),
        moved=np.zeros((T, nodes), np.int64),
        queue=np.zeros((T + 1, nodes), np.int64),
        order=np.zeros(nodes * (nodes if by_link else 1) + 1, np.int64),
        busy=np.zeros(nodes, bool),
    )


def _pinned(rows: list[Row]) -> Iterator[tuple[Column, float]]:
    """The x that a row of one term sets to 0 or 1. Repair enforces these."""
    for terms, low, high in rows:
        if len(terms) == 1 and terms[0][0][0] == X and terms[0][1] == 1:
            if high is not None and high < 1:
                yield terms[0][0], 0
            elif low is not None and low > 0:
                yield terms[0][0], 1
