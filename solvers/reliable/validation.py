"""A solver's own trial of a frame, before it offers one: where may it end, and with which cells?"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Schedule, check
from ...instances.evaluation.replay import replay
from ...instances.schedule import trimmed
from ..interface import Answer
from ..problem import Problem

NEEDS_A_SHARE = "It plans for lossy links: give --reliability."
# The host replays other futures, so a frame must clear the share by this many standard errors.
TO_SPARE = 3.0


class Trial(NamedTuple):
    schedule: Schedule
    share: float
    reaches: bool

    @property
    def cells(self) -> int:
        return sum(map(len, self.schedule))

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return (
            (0, len(self.schedule), self.cells)
            if self.reaches
            else (1, -round(self.share, 3), len(self.schedule))
        )

    def answers(self, problem: Problem) -> bool:
        return self.reaches and len(self.schedule) <= (problem.T or np.inf)

    def answer(self, problem: Problem, plans: int) -> Answer:
        counters = {"plans": plans, "cells": self.cells}
        if self.answers(problem):
            return Answer(schedule=self.schedule, counters=counters)
        return Answer(partial=self.schedule, counters=counters)


def tried(instance: Instance, schedule: Schedule, seed: list[int], may_cut: bool) -> Trial:
    """If it may, it cuts the frame off as soon as enough has arrived."""
    outcome, verdict = replay(instance, schedule, seed=seed), check(instance, schedule)
    wanted = instance.reliability or 0
    # Where more is lost, as in a shorter frame, the share varies more.
    noise = outcome.noise * min(2, np.sqrt(max(1, (1 - wanted) / max(1 - outcome.share, 1e-9))))
    enough = outcome.share_by_slot >= min(wanted + TO_SPARE * noise, (1 + wanted) / 2)
    if not (verdict and enough.any()):
        return Trial(schedule, outcome.share, False)
    if not may_cut:
        return Trial(schedule, outcome.share, True)
    lossless = max(sent.slot for sent in verdict.transmissions if sent.packets)
    last = max(lossless, int(enough.argmax()))
    return Trial(
        _without_dead_ends(instance, schedule[: last + 1]), outcome.share_by_slot[last], True
    )


def _without_dead_ends(instance: Instance, schedule: Schedule) -> Schedule:
    """A cell is of no use if its receiver has none later that leads to a gateway."""
    leads_on, kept = set(instance.gateways), []
    for slot in reversed(schedule):
        kept.append(tuple(link for link in slot if link.receiver in leads_on))
        leads_on.update(link.sender for link in kept[-1])
    return trimmed(tuple(reversed(kept)))
