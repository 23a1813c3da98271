"""Validation of a frame by an independent replay, before a solver offers the frame.

A frame looks better on the scenarios that it was built on than on fresh ones. So each frame is
replayed by `instances/evaluation/replay.py`, which also simulates the interference. The replay
says whether the frame reaches the reliability, and after which slot it may end.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Schedule, check
from ...instances.evaluation.replay import Replay, replay
from ...instances.schedule import trim_schedule
from ..interface import Answer
from ..problem import Problem

# The host replays other scenarios, so a frame must clear the reliability by this margin.
_MARGIN_IN_STANDARD_ERRORS = 3.0
_MAX_ERROR_GROWTH = 2  # of the standard error, in a frame that is cut short


class Trial(NamedTuple):
    """A frame with the result of its replay.

    Attributes:
        schedule: The frame.
        share: The share of the packets that the replay delivered.
        is_reliable: Whether the frame is valid, and clears the reliability by a safe margin.
    """

    schedule: Schedule
    share: float
    is_reliable: bool

    @property
    def cells(self) -> int:
        """The number of cells in the frame."""
        return sum(map(len, self.schedule))

    @property
    def lexicographic_cost(self) -> tuple[float, ...]:
        """Lower is better: reliable frames by slots and cells, then others by share and slots."""
        if self.is_reliable:
            return (0, len(self.schedule), self.cells)
        return (1, -round(self.share, 3), len(self.schedule))

    def solves(self, problem: Problem) -> bool:
        """Tell whether the frame is reliable and short enough.

        Args:
            problem: The problem, whose T limits the frame if it is fixed.
        """
        return self.is_reliable and (problem.T is None or len(self.schedule) <= problem.T)

    def to_answer(self, problem: Problem, plans: int) -> Answer:
        """Return the frame as a solver's answer: a partial one, unless it solves the problem.

        Args:
            problem: The problem.
            plans: The number of plans that the solver has tried, for its counters.
        """
        counters = {"plans": plans, "cells": self.cells}
        if self.solves(problem):
            return Answer(schedule=self.schedule, counters=counters)
        return Answer(partial=self.schedule, counters=counters)


def reliability_of(instance: Instance) -> float:
    """Return the share of the packets that a frame must deliver.

    Args:
        instance: An instance that has a reliability, as `LossyLinkSolver.solve` makes sure.
    """
    assert instance.reliability is not None
    return instance.reliability


def validate(instance: Instance, schedule: Schedule, seeds: list[int], may_cut: bool) -> Trial:
    """Replay a frame on lossy links, and check it without loss.

    Args:
        instance: The network and its traffic, with a reliability.
        schedule: The frame.
        seeds: The integers that fix the replay's random draws.
        may_cut: Whether a reliable frame is cut off as soon as enough has been delivered, and
            loses the cells that then lead to no gateway.

    Returns:
        The frame, cut if that is allowed, with its result.
    """
    outcome = replay(instance, schedule, seed=seeds)
    verdict = check(instance, schedule)
    is_enough_by_slot = outcome.share_by_slot >= _share_to_reach(reliability_of(instance), outcome)
    if not (verdict.valid and is_enough_by_slot.any()):
        return Trial(schedule, outcome.share, is_reliable=False)
    if not may_cut:
        return Trial(schedule, outcome.share, is_reliable=True)
    last_slot_without_loss = max(sent.slot for sent in verdict.transmissions if sent.packets)
    last_slot = max(last_slot_without_loss, int(is_enough_by_slot.argmax()))
    shortened = _without_dead_ends(instance, schedule[: last_slot + 1])
    return Trial(shortened, outcome.share_by_slot[last_slot], is_reliable=True)


def _share_to_reach(reliability: float, outcome: Replay) -> float:
    """Return the reliability plus a margin for sampling error, but at most halfway to 1."""
    # A frame that is cut short loses more, and the standard error grows with the root of the loss.
    loss_growth = max(1, (1 - reliability) / max(1 - outcome.share, 1e-9))
    standard_error = outcome.noise * min(_MAX_ERROR_GROWTH, np.sqrt(loss_growth))
    with_margin = reliability + _MARGIN_IN_STANDARD_ERRORS * standard_error
    return float(min(with_margin, (1 + reliability) / 2))


def _without_dead_ends(instance: Instance, schedule: Schedule) -> Schedule:
    """Drop each cell whose receiver is no gateway, and has no later cell that leads to one."""
    can_reach_gateway = set(instance.gateways)
    slots_from_last = []
    for slot in reversed(schedule):
        useful_links = tuple(link for link in slot if link.receiver in can_reach_gateway)
        can_reach_gateway.update(link.sender for link in useful_links)
        slots_from_last.append(useful_links)
    return trim_schedule(tuple(reversed(slots_from_last)))
