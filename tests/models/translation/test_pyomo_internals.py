"""Each private part of Pyomo that we use. Run these before raising the upper bound on Pyomo."""

import re

import pyomo.environ as pyo
import pytest
from networks import ROOT, installed

from meshslot import UnsupportedError
from meshslot.models.translation import pyomo_internals


def enough(m):
    return m.a + 2 * m.b >= 3


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.a = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.b = pyo.Var(domain=pyo.Binary)
    m.enough = pyo.Constraint(rule=enough)
    m.cost = pyo.Objective(expr=m.a + m.b)
    return m


def test_a_constraint_gives_its_rule(m):
    assert pyomo_internals.rule_of(m.enough) is enough


def test_highs_gets_the_model_and_a_fixed_variable_stays_fixed(m):
    m.b.fix(0)
    highs, variables = pyomo_internals.translate_for_highs(m)
    assert [variable.name for variable in variables] == ["a", "b"]
    assert (highs.getLp().col_upper_, highs.getLp().row_lower_, m.b.fixed) == ([5, 0], [3], True)


def test_rows_that_highs_refuses_are_not_dropped_in_silence(m):
    m.huge = pyo.Constraint(expr=m.a <= 1e25 * m.b)
    with pytest.raises(UnsupportedError, match="HiGHS refuses"):
        pyomo_internals.translate_for_highs(m)


def test_scip_gets_the_model(m):
    scip, variables = pyomo_internals.translate_for_scip(m)
    scip.hideOutput()
    scip.optimize()
    assert [scip.getVal(variables[v]) for v in (m.a, m.b)] == pytest.approx([1, 1])


@pytest.mark.parametrize("spec", installed("pyomo:glpk", "pyomo:scip_direct", "pyomo:cplex_direct"))
def test_each_generation_of_drivers_asks_for_its_limit_at_the_handover(m, spec):
    def seconds_left():
        asked.append(True)
        return 60

    asked = []
    name = spec.removeprefix("pyomo:")
    driver = pyo.SolverFactory(name)
    option = "timelimit" if name == "cplex_direct" else None
    assert pyomo_internals.set_limit_at_handover(driver, option, seconds_left, round)
    assert not asked
    driver.solve(m)
    assert (bool(asked), m.cost()) == (True, pytest.approx(2))
    if name == "cplex_direct":
        assert not pyomo_internals.was_cplex_aborted(driver)


def test_only_one_module_for_each_library_imports_its_private_parts():
    private = re.compile(r"from (numba\.(core|cpython)|pyomo\.(contrib|opt\.solver))\b")
    layers = ("instances", "models", "solvers", "harness")
    files = (file for layer in layers for file in (ROOT / layer).rglob("*.py"))
    users = {file.name for file in files if private.search(file.read_text())}
    assert users == {"numba_internals.py", "pyomo_internals.py"}
