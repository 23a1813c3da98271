"""Huge and infinite numbers in a user's model get a right answer or a clear refusal."""

import math

import pyomo.environ as pyo
import pytest
from networks import installed

from meshslot import Problem, solve
from meshslot.harness.verification.solvers import cases
from meshslot.models.inspection.relaxation import relaxation_is_feasible

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EASY = cases.easy_case().instance  # in 2 slots, it needs 2 activations
every_solver = pytest.mark.parametrize(
    "solver", installed("highs", "scip", "cpsat", "gurobi", "cplex", "xpress")
)


def covering(bounds, weight=1, factor=1):
    """Minimise an integer y, with `weight * activations <= factor * y`."""
    problem = Problem(EASY, 2)
    m = problem.model
    m.y = pyo.Var(domain=pyo.Integers, bounds=bounds)
    m.covers = pyo.Constraint(expr=weight * sum(m.x.values()) <= factor * m.y)
    m.least = pyo.Objective(expr=m.y)
    return problem


@every_solver
def test_a_bound_of_1e20_is_no_bound(solver):
    huge, absent = (solve(covering(b), solver) for b in ((-1e30, 1e20), (None, None)))
    assert (huge.status, huge.message) == (absent.status, absent.message)
    assert huge.objective_value == pytest.approx(2)


@every_solver
def test_huge_sides_and_huge_bounds_on_our_variables_change_nothing(solver):
    problem = Problem(EASY, 1)
    m = problem.model
    m.loose = pyo.Constraint(expr=(-1e30, sum(m.x.values()), 1e19))
    for queue, bound in zip(m.q.values(), (1e20, 9e18, math.inf)):
        queue.setub(bound)
    assert solve(problem, solver).status == "infeasible"


@pytest.mark.parametrize("solver", installed("cpsat"))
@pytest.mark.parametrize(
    ("bounds", "weight", "factor", "status", "least"),
    [
        ((0, 1e18), 1, 1, "optimal", 2),
        ((-9e18, 9e18), 1, 1, "feasible", 2),
        ((1e8, None), 1, 1, "feasible", 1e8),
        ((0, 1e9), 1, 0.3, "optimal", 7),
        ((0, 1e9), 1, 1 / math.pi, "feasible", 7),
        ((0, 1), 0.5, 1e9, "feasible", 1),
        ((0, 1), math.pi, 1e9, "feasible", 1),
        ((0, 9), 1e19, 1e19, "feasible", 2),
    ],
)
def test_cpsat_fits_wide_numbers_in_its_integers(solver, bounds, weight, factor, status, least):
    result = solve(covering(bounds, weight, factor), solver)
    assert (result.status, result.objective_value) == (status, least)


@pytest.mark.parametrize("solver", installed("highs", "scip", "cpsat", "lpsolve"))
def test_a_big_m_of_1e16_drops_no_row(solver):
    assert solve(covering((0, 1), factor=1e16), solver).objective_value == pytest.approx(1)


def test_a_big_m_of_1e16_drops_no_row_of_a_relaxation():
    m = covering((0, 1), factor=1e16).model
    m.never = pyo.Constraint(expr=sum(m.x.values()) <= -1)
    assert not relaxation_is_feasible(m)


@pytest.mark.parametrize(
    ("solver", "factor"),
    [
        pytest.param(*spec.values, factor, marks=spec.marks)
        for spec, factor in zip(
            installed("highs", "scip", "cpsat", "pyomo:highs", "gurobi", "highs"),
            (1e20, 1e20, 1e19, 1e15, math.inf, math.nan),
        )
    ],
)
def test_a_coefficient_that_a_solver_cannot_take_is_named(solver, factor):
    result = solve(covering((0, 1), factor=factor), solver)
    assert result.status == "unsupported"
    assert "covers" in result.message
    assert "big M" in result.message


@every_solver
def test_a_lower_bound_of_infinity_is_named(solver):
    result = solve(covering((1e20, None)), solver)
    assert (result.status, result.message[:24]) == ("unsupported", "y must be at least 1e+20")


@pytest.mark.parametrize("solver", installed("highs", "scip", "gurobi", "cplex", "xpress"))
def test_an_objective_that_runs_to_1e20_is_called_unbounded(solver):
    problem = covering((0, 1e20))
    problem.model.least.sense = pyo.maximize
    assert "unbounded" in solve(problem, solver).message


@pytest.mark.parametrize("solver", installed("lpsolve"))
def test_lp_solve_keeps_the_sign_of_a_variable_without_a_lower_bound(solver):
    problem = Problem(EASY, 2)
    m = problem.model
    m.y = pyo.Var(domain=pyo.Integers, bounds=(None, -1e8))
    m.cost = pyo.Objective(expr=sum(m.x.values()) - m.y)
    assert solve(problem, solver).objective_value == 1e8 + 2
