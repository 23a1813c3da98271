import random

import brute_force
import pytest
from networks import random_instance, random_schedule

from meshslot import Link, check
from meshslot.harness.verification.solvers.cases import network

PAIRS = network("pairs", [None, None, 1, 1], {(2, 0): -68, (3, 1): -68, (2, 1): -71, (3, 0): -71.5})
LINE = network(
    "line", [None, 6, 6], {(1, 0): -55, (2, 1): -50, (2, 0): -69, (1, 2): -50, (0, 1): -50}
)


def test_a_failed_sir_names_slot_link_and_decibels_and_carries_nothing():
    verdict = check(PAIRS, [[], [("2", "0"), ("3", "1")]])
    sir, undelivered = verdict.violations
    assert (sir.rule, sir.slot, sir.link) == ("(8)", 1, Link("3", "1"))
    assert sir.shortfall_db == pytest.approx(0.5)
    assert "slot 1, link 3->1: SIR 3.00 dB is 0.5 dB under 3.5 dB" in str(sir)
    assert (undelivered.rule, verdict.delivered) == ("(2)", 1)  # 2->0 is exactly on the threshold


@pytest.mark.parametrize(
    ("slot", "rule"),
    [
        ([("0", "1")], "(4)"),
        ([("2", "1"), ("2", "0")], "(5)"),
        ([("1", "0"), ("2", "0")], "(6)"),
        ([("2", "1"), ("1", "0")], "(7)"),
        ([("1", "0"), ("1", "0")], "(5)"),
        ([("1", "1")], "link"),
        ([("1", "9")], "link"),
        ([Link("1", "0", channel=1)], "link"),
        ([Link("1", "0", power_db=3)], "link"),
    ],
)
def test_each_rule_is_named(slot, rule):
    assert check(LINE, [slot]).violations[0].rule == rule


def test_a_link_carries_the_lesser_of_queue_and_rate():
    verdict = check(LINE, [[("2", "1")], *[[("1", "0")]] * 3])
    assert [sent.packets for sent in verdict.transmissions] == [6, 5, 5, 2]
    assert verdict.valid
    assert verdict.delay == 12 + 12 + 7 + 2


def test_a_schedule_longer_than_the_frame_is_not_valid():
    schedule = [[("2", "0")], [("3", "1")]]
    assert check(PAIRS, schedule, 2)
    assert check(PAIRS, schedule, 1).violations[0].rule == "frame"


VARIANTS = ["noise", "thresholds", "full-duplex", "protocol", "range", "power-levels", "radios"]
VARIANTS += ["barred-links", "margin", "acknowledgements"]


@pytest.mark.parametrize("variants", [(), *((v,) for v in VARIANTS), ("radios", "full-duplex")])
def test_the_checker_allows_just_the_slots_that_brute_force_does(variants):
    rng, outcomes = random.Random(0), set()
    for seed in range(10):
        instance = random_instance(seed, *variants)
        allowed = {frozenset(e[:4] for e in links) for links in brute_force.link_sets(instance)}
        index = instance.index
        for slot in random_schedule(instance, 100, rng, 3):
            links = frozenset(
                (e.channel, index[e.sender], index[e.receiver], e.power_db) for e in slot
            )
            passes = all(v.rule == "(2)" for v in check(instance, [slot]).violations)
            assert passes == (links in allowed)
            outcomes.add((len(slot) > 1, passes))
    assert outcomes >= {(True, True), (True, False)}
