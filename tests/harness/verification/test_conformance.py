import brute_force
import brute_force_flows
import pytest
from networks import PLUGINS

from meshslot import solve
from meshslot.harness import assert_conforms
from meshslot.harness.verification.solvers import cases, kit
from meshslot.solvers.host.registry import configure

BUILT_IN = ["highs", "scip", "ga", "greedy", "search", "exact", "lpsolve", "pyomo:glpk"]


@pytest.mark.parametrize("spec", BUILT_IN)
@pytest.mark.slow
def test_every_built_in_conforms(spec):
    if how := configure(spec).solver.missing():
        pytest.skip(how)
    checks = list(kit.run_checks(spec, time_limit=0.5))
    assert len(checks) >= 13
    assert not [check for check in checks if check.fault]


@pytest.mark.parametrize(
    ("solver", "fault"),
    [
        ("Pessimist", "infeasible on .* but . slots are enough"),
        ("Forger", "checker rejected"),
        ("Boaster", "shortest frame and its bound: a lower bound of"),
        ("Deaf", "fixed variables honoured or declined: invalid"),
        ("Fickle", "seed 7 differ"),
        ("Idle", "finds an easy schedule"),
        ("Raiser", "RuntimeError"),
        ("CrashAt8", "process died"),
        ("HangAt8", "overran its time limit"),
    ],
)
@pytest.mark.slow
def test_solvers_that_lie_hang_or_crash_fail(solver, fault, monkeypatch):
    monkeypatch.setattr(kit, "GRACE_SECONDS", 1.0)
    with pytest.raises(AssertionError, match=fault):
        assert_conforms(f"{PLUGINS}:{solver}", time_limit=1)


def test_the_command(cli):
    assert cli("test-solver", f"{PLUGINS}:Honest")[0] == 0
    code, out, _ = cli("test-solver", f"{PLUGINS}:Denier")
    assert (code, "FAIL" in out) == (1, True)


@pytest.mark.parametrize(
    "case", [*cases.known_optima(), cases.easy_case()], ids=lambda case: case.name
)
def test_the_kits_optima_are_right(case):
    assert brute_force.shortest(case.instance) == case.optimum


def test_the_hard_case_has_a_schedule():
    assert solve(cases.hard_case().instance, T=cases.hard_case().optimum).found


@pytest.mark.parametrize("case", cases.variant_cases(), ids=lambda case: case.name)
def test_each_variant_changes_the_optimum(case):
    instance = case.instance
    plain = instance.replace(
        noise_db=None,
        duplex="half",
        barred_links=(),
        margin_db=0,
        acknowledged=False,
        one_parent=False,
        flows=(),
        interference="physical",
        power_levels_db=[0],
        channels=instance.channels if "radios" in case.name else 1,
        nodes=[
            node.replace(sir_db=None, radios=1, arrivals=(), leaf=False) for node in instance.nodes
        ],
    )
    oracle = brute_force_flows if instance.flows else brute_force
    assert oracle.shortest(instance) == case.optimum != brute_force.shortest(plain)
    for solver in ("highs", "scip", None):
        result = solve(instance, solver)
        assert (result.status, result.T) == ("optimal", case.optimum)
