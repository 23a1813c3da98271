"""A new variant or objective is declined by every part that has not listed it."""

import pytest

from meshslot import Problem, Status, UnsupportedError, check, load, replay, solve
from meshslot.harness.tsch.cells import Slotframe
from meshslot.harness.tsch.tsch_sim import write_tsch_sim
from meshslot.instances import variants
from meshslot.instances.objectives import OBJECTIVE_NAMES
from meshslot.instances.reachability import explain_undeliverable
from meshslot.models import build, build_model
from meshslot.models.bounds.counting import best_counting_bound
from meshslot.models.objectives import OBJECTIVES
from meshslot.solvers.host import registry


@pytest.fixture
def with_new_variant(monkeypatch):
    """Returns a copy of an instance that uses a variant which nothing has listed."""
    monkeypatch.setitem(variants.VARIANTS, "teleport", lambda instance: instance.name == "new")
    return lambda instance: instance.replace(name="new")


def test_no_solver_takes_a_new_variant(with_new_variant):
    instance = with_new_variant(load("five"))
    for name in registry.installed_solvers().keys() - {"pyomo"}:
        if not registry.configure(name).solver.missing():
            result = solve(instance, name, T=9)
            assert (result.status, "teleport" in result.message) == (Status.UNSUPPORTED, True), name


def test_the_model_and_the_checker_refuse_a_new_variant(with_new_variant):
    instance = with_new_variant(load("five"))
    with pytest.raises(UnsupportedError, match="teleport"):
        build_model(instance, 9)
    with pytest.raises(UnsupportedError, match="teleport"):
        check(instance, [])


def test_every_cut_is_skipped_when_only_the_model_lists_a_new_variant(
    with_new_variant, monkeypatch
):
    monkeypatch.setattr(build, "MODELLED", build.MODELLED | {"teleport"})
    for formulation in ("tight", "strong"):
        model = build_model(with_new_variant(load("five")), 9, formulation)
        composition = build.composition_of(model)
        assert composition.skipped
        assert not composition.applied


def test_no_bound_is_claimed_under_a_new_variant(with_new_variant):
    plain = load("five")
    new = with_new_variant(plain)
    assert best_counting_bound(plain).slots > best_counting_bound(new).slots == 0
    for objective in OBJECTIVES.values():
        assert objective.bound(plain, 2) != objective.bound(new, 2) == objective.ideal(new)
    without_links = plain.replace(rate_table=[(0, 1)])
    assert explain_undeliverable(without_links)
    assert explain_undeliverable(with_new_variant(without_links)) is None


def test_a_later_objective_is_declined_by_solvers_that_list_only_objective(monkeypatch):
    monkeypatch.setattr(variants, "COVERED_BY_OBJECTIVE", frozenset({"delivered"}))
    instance = load("five").replace(objective="delay")
    for name in ("greedy", "search", "exact", "ga"):
        result = solve(Problem(instance, 9), name)
        assert (result.status, "delay" in result.message) == (Status.UNSUPPORTED, True), name


@pytest.fixture
def slotframe():
    instance = load("five", radio="tsch").with_backlog(1)
    return Slotframe(instance, solve(instance, "greedy").schedule, slot_ms=10)


def test_the_exports_refuse_a_new_variant(with_new_variant, slotframe, tmp_path):
    instance = with_new_variant(slotframe.instance)
    with pytest.raises(UnsupportedError, match="NetworkX does not support teleport"):
        instance.to_networkx()
    with pytest.raises(UnsupportedError, match="TSCH export does not support teleport"):
        Slotframe(instance, slotframe.schedule, slot_ms=10)
    with pytest.raises(UnsupportedError, match="TSCH export does not support teleport"):
        write_tsch_sim(tmp_path / "sim", slotframe, instance)
    assert not (tmp_path / "sim").exists()


def test_a_later_objective_has_no_bearing_on_a_replay_or_an_export(
    slotframe, monkeypatch, tmp_path
):
    monkeypatch.setattr(variants, "COVERED_BY_OBJECTIVE", frozenset({"delivered"}))
    instance = slotframe.instance.replace(objective="delay")
    assert "delay" in instance.variants
    assert replay(instance, slotframe.schedule, runs=20).caveats == ()
    assert load(instance.to_networkx()) == instance
    exported = Slotframe(instance, slotframe.schedule, slot_ms=10)
    assert exported.cells == slotframe.cells
    write_tsch_sim(tmp_path, exported, instance)
    assert (tmp_path / "config.json").exists()


def test_every_name_of_an_objective_has_a_record():
    assert tuple(OBJECTIVES) == OBJECTIVE_NAMES
