import copy
import pickle
import re

import numpy as np
import pytest
from networks import random_instance

from meshslot import InputError, Instance, load, save, solve
from meshslot.instances.reachability import explain_undeliverable

GOOD = {
    "sir_db": 3.5,
    "rate_table": [[-70, 1]],
    "nodes": [{"id": "g", "gateway": True}, {"id": "a", "backlog": 6}],
    "gain_db": [[None, -60], [-60, None]],
}


def with_router(**fields):
    return {"nodes": [GOOD["nodes"][0], {"id": "a"} | fields]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gain_db": [[None, -60], [-60]]}, "row 1 has 1 entries"),
        ({"gain_db": [[None, float("nan")], [-60, None]]}, "row 0, column 1 is NaN"),
        ({"gain_db": [[None, True], [-60, None]]}, "not a gain"),
        ({"gain_db": [[None, -(10**400)], [-60, None]]}, "not a gain"),
        ({"gain_db": [[None, 60], [60, None]]}, "positive path loss"),
        ({"gain_db": [[None, 1e-6], [1e-6, None]]}, "looks linear"),
        ({"gain_db": [[None]]}, "1 rows for 2 nodes"),
        (with_router(backlog=-1), 'backlog is "-1"'),
        (with_router(backlog=1.5), 'backlog is "1.5"'),
        (with_router(backlog=True), "true is not a number"),
        (with_router(backlog=10**9), "less than or equal to 100000"),
        (with_router(backlogg=1), '"backlogg" is unknown'),
        (with_router(id="g"), "used by two nodes"),
        (with_router(id="a\x1b[2J"), "control character"),
        (with_router(gateway=True, backlog=2), "gateway starts empty"),
        ({"nodes": [{"id": "g"}, {"id": "a"}]}, "no gateway"),
        ({"rate_table": []}, "needs a row"),
        ({"rate_table": [[-70, 5], [-60, 1]]}, "higher than"),
        ({"sir_db": float("inf")}, "finite"),
        ({"interference_range_db": -80}, "protocol"),
    ],
)
def test_bad_fields_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**GOOD | change)


def test_an_instance_cannot_change_even_after_pickling():
    gains = np.array([[0.0, -60], [-60, 0]])
    instance = pickle.loads(pickle.dumps(Instance(**GOOD | {"gain_db": gains})))
    gains[0, 1] = -1
    assert instance == Instance(**GOOD)
    with pytest.raises(ValueError, match="read-only"):
        instance.gain_db[0, 1] = -1
    with pytest.raises(ValueError, match="frozen"):
        instance.sir_db = 0


@pytest.mark.parametrize(
    "variants",
    [(), ("noise", "thresholds", "arrivals", "radios", "range", "power-levels", "delay")],
)
def test_a_saved_instance_reads_back_equal(tmp_path, variants):
    instance = random_instance(0, *variants)
    save(instance, tmp_path / "i.json")
    assert load(tmp_path / "i.json") == instance
    assert bool(instance.variants) == bool(variants)


def test_a_stranded_node_is_named_with_its_best_link():
    far = Instance(**GOOD | {"gain_db": [[None, -60], [-74.2, None]]})
    assert re.match(
        r"Node a has 6 packets.*-74.20 dB, under the -70 dB floor", explain_undeliverable(far)
    )
    assert not explain_undeliverable(far.replace(rate_table=[(-75, 1)]))
    assert not explain_undeliverable(far.with_backlog(0))


@pytest.mark.parametrize("method", ["model_copy", "copy"])
def test_a_copy_with_changes_keeps_nothing_that_was_cached(method):
    slow = Instance(**GOOD)
    assert solve(slow, "highs", T=2).status == "infeasible"
    fast = getattr(slow, method)(update={"rate_table": ((-70, 3),)})
    assert (fast != slow, set(fast.links.values())) == (True, {3})
    assert solve(fast, "highs", T=2).status == "feasible"
    assert not copy.deepcopy(fast).gain_db.flags.writeable
