import numpy as np
import pytest

from meshslot import InputError, load
from meshslot.instances import Channel


@pytest.mark.parametrize(
    ("name", "nodes", "gateways"),
    [
        ("five", 5, ("0",)),
        ("grid12-A", 12, ("0",)),
        ("grid12-B-3", 12, ("1",)),
        ("grid12-C", 12, ("5",)),
        ("grid10x10-g4", 100, ("22", "27", "72", "77")),
    ],
)
def test_scenarios_by_name(name, nodes, gateways):
    instance = load(name)
    assert (len(instance.nodes), instance.gateways) == (nodes, gateways)
    assert instance.total == 6 * (nodes - len(gateways))
    assert np.array_equal(instance.gain_db, instance.gain_db.T)


def test_a_seed_fixes_the_draw():
    assert load("random20-g2-1") == load("random20-g2-1")
    assert not np.array_equal(load("random20-g2-1").gain_db, load("random20-g2-2").gain_db)


@pytest.mark.parametrize("name", ["grid999x999", "grid2x2-g4", "random0", "grid12-D"])
def test_impossible_scenarios_are_refused(name):
    with pytest.raises(InputError):
        load(name)


def test_shadowing_has_5_db_on_every_link_and_correlates_at_100_m():
    # Links 0-1 and 0-2 share one end, and their other ends are 100 m apart. Link 1-3 is short.
    places = np.array([[0, 5000.0], [0, 0], [100, 0], [30, 0]])
    draws = np.array([Channel(seed=seed).gains_db(places) for seed in range(3000)])
    assert draws[:, 1, 3].mean() == pytest.approx(-35 * np.log10(30), abs=0.3)
    assert draws[:, [1, 0], [3, 1]].std(axis=0) == pytest.approx([5, 5], abs=0.2)
    assert np.corrcoef(draws[:, 0, 1], draws[:, 0, 2])[0, 1] == pytest.approx(0.6, abs=0.04)


def test_other_readings_of_the_shadowing():
    def shadowing(name):
        instance = load(name)
        at = np.array([(node.x, node.y) for node in instance.nodes])
        shadows = instance.gain_db - np.where(
            np.eye(len(at)), 0, Channel(shadowing_db=0).gains_db(at)
        )
        assert (instance.name, (shadows == shadows.T).all()) == (name, True)
        return shadows[np.triu_indices(len(at), 1)]

    ours, centred, independent = (
        np.array([shadowing(f"grid12-A-{k}{suffix}") for k in range(60)])
        for suffix in ("", "-centred", "-independent")
    )
    assert centred == pytest.approx(ours - ours.mean(axis=1, keepdims=True), abs=0.03)
    assert independent.std() == pytest.approx(5, abs=0.2)
    assert independent.mean(axis=1).std() < 1 < 3 < ours.mean(axis=1).std()


def test_a_name_can_set_the_backlog():
    instance = load("five-b28-f2-1-centred")
    assert instance.name == "five-b28-f2-1-centred"
    assert instance == load("five-f2-1-centred", backlog=28).replace(name=instance.name)
