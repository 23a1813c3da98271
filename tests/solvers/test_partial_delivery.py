"""Without a schedule, `delivered` is the best partial delivery that a run saw."""

import time

import pytest

from meshslot import Answer, Solver, check, load, solve
from meshslot.harness.verification.solvers import cases

SMALL_GA = "ga[population=30,generations=12,paper_measure=true]"
STAR = cases.network("star", [None, 1, 1, 1], {(i, 0): -50 for i in (1, 2, 3)})
ONE_PACKET = [[("1", "0")]]


def best_in_progress(result):
    return max(point.delivered or 0 for point in result.progress)


def test_the_ga_returns_the_attempt_that_delivers_the_most():
    instance = load("grid12-B")
    for seed in range(20):
        result = solve(instance, SMALL_GA, T=14, seed=seed)
        shown = check(instance, result.schedule or result.attempt).delivered
        assert result.delivered == shown == best_in_progress(result)
        assert result.message is None


def test_under_the_objective_delivered_the_ga_keeps_what_a_failing_individual_delivers():
    instance = load("grid12-B").replace(objective="delivered")
    for seed in range(10):
        result = solve(instance, SMALL_GA, T=14, seed=seed)
        assert result.found
        assert result.objective_value == result.delivered == best_in_progress(result)


@pytest.mark.parametrize("solver", ["greedy", "search", "exact"])
@pytest.mark.parametrize("name", ["grid12-B", "grid12-B-f6"])
def test_the_compiled_solvers_end_on_their_best_attempt(solver, name):
    instance = load(name)
    result = solve(instance, solver, T=6, work_limit=20_000)
    assert not result.found
    assert result.delivered == check(instance, result.attempt).delivered == best_in_progress(result)


class Reports(Solver):
    """Reports a partial delivery, and then ends as it is told."""

    def __init__(self, delivered, ending):
        self.delivered = delivered
        self.ending = ending

    def solve(self, problem, options):
        options.report(delivered=self.delivered)
        return self.ending()


def hang():
    while True:
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("ending", "status", "words"),
    [
        (lambda: Answer(partial=ONE_PACKET), "unknown", "own report: its attempt delivers 1"),
        (Answer, "unknown", "own report: it returned no attempt"),
        (hang, "unknown", "Stopped at the limit"),
        (lambda: 1 / 0, "error", "ZeroDivisionError"),
    ],
)
def test_a_reported_delivery_is_kept_however_the_run_ends(ending, status, words):
    seen = []
    result = solve(STAR, Reports(2, ending), T=3, time_limit=0.01, watch=seen.append)
    assert (result.status, result.delivered) == (status, 2)
    assert words in result.message
    assert seen[-1].delivered == 2  # which is all that is left of a run that is killed


def test_an_attempt_that_beats_every_report_is_the_last_point_of_progress():
    result = solve(STAR, Reports(0, lambda: Answer(partial=ONE_PACKET)), T=3)
    assert (result.delivered, result.progress[-1].delivered, result.message) == (1, 1, None)


@pytest.mark.parametrize("delivered", [-1, 4])
def test_a_delivery_that_cannot_be_is_an_error(delivered):
    result = solve(STAR, Reports(delivered, Answer), T=3)
    assert (result.status, result.delivered) == ("error", None)
    assert "but there are 3" in result.message
