"""A model in words, maths and real rows, all drawn from the Pyomo model itself."""

import textwrap
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ..._runtime.errors import printable
from ..build import notes_on
from ..data import Model
from .notation import maths_of
from .symbols import OF_A_FAMILY, OF_THE_MODEL, Symbol

MAX_TERMS = 8


def explain(m: Model) -> str:
    """Describe a model in words, maths and real rows.

    Args:
        m: A model from `build_model` or `Problem.model`.

    Returns:
        The notation, every constraint family (also a user's own), the model's size, and notes on
        the families and variants that were asked for and that the model lacks.
    """
    used: set[Symbol] = set()
    families = m.component_objects((pyo.Constraint, pyo.Objective), active=True)
    parts = [_family(component, used) for component in families]
    parts[:0] = [_legend(used)] * bool(used)
    variables = list(m.component_data_objects(pyo.Var))
    rows = list(m.component_data_objects(pyo.Constraint, active=True))
    parts.append(
        f"Size: {len(variables):,} variables ({sum(v.is_binary() for v in variables):,} binary), "
        f"{len(rows):,} rows, {sum(_width(row) for row in rows):,} coefficients."
    )
    if notes := notes_on(m):
        parts.append("\n".join(notes))
    return printable("\n\n".join(parts))


def _legend(used: set[Symbol]) -> str:
    symbols = [s for s in (*OF_THE_MODEL.values(), *OF_A_FAMILY.values()) if s in used]
    signs = [f"{s.sign}({s.arguments})" if s.arguments else s.sign for s in symbols]
    lines = (f"  {sign:{max(map(len, signs))}}  {s.meaning}" for sign, s in zip(signs, symbols))
    return "\n".join(["Notation.", *lines])


def _family(component: Any, used: set[Symbol]) -> str:
    is_row = component.ctype is pyo.Constraint
    count = f"{len(component):,} row{'s' * (len(component) != 1)}" if is_row else "the objective"
    lines = [f"{component.doc or 'Added to the model.'}", f"  {component.name}: {count}"]
    if maths := maths_of(component, used):
        lines.append(textwrap.indent(maths, "  "))
    if len(component):
        members = list(component.values())
        example = members[len(members) // 2]
        lines.append(f"  {example.name}:  {row_text(example) if is_row else _sum(example.expr)[0]}")
    return "\n".join(lines)


def row_text(row: Any) -> str:
    terms, constant = _sum(row.body)
    if row.equality:
        return f"{terms} = {row.ub - constant + 0:g}"
    low = "" if row.lb is None else f"{row.lb - constant:.4g} ≤ "
    return low + terms + ("" if row.ub is None else f" ≤ {row.ub - constant:.4g}")


def _sum(expression: Any) -> tuple[str, float]:
    linear = generate_standard_repn(expression)
    if not linear.is_linear():
        return str(expression), 0
    terms = [
        f"{'-' if c < 0 else '+'} {'' if abs(c) == 1 else f'{abs(c):.3g} '}{v.name}"
        for v, c in zip(linear.linear_vars, linear.linear_coefs)
    ]
    if len(terms) > MAX_TERMS:
        terms[MAX_TERMS - 2 : -1] = [f"+ ({len(terms) - MAX_TERMS + 1} more)"]
    return " ".join(terms).removeprefix("+ ").replace("'", "") or "0", linear.constant


def _width(row: Any) -> int:
    return sum(1 for _ in identify_variables(row.body))
