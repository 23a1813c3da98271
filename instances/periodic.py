"""Periodic traffic, unrolled over its hyperperiod into flows that are released once.

The *hyperperiod* is the least common multiple of the periods, after which the pattern of releases
repeats. Times are kept as exact fractions of a slot, so a period need not be a whole number of
slots. Only the single releases are rounded, and always inwards: a release up, and a deadline down.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from .._runtime.errors import InputError
from .._runtime.messages import count_with_noun, join_names
from . import limits
from .evaluation.checker import check
from .network import Instance
from .schedule import Link, Schedule, trim_schedule

_WAY_OUT = (
    "Check the unit of the periods, or shorten some periods until they divide each other, "
    "as 4, 8 and 16 do."
)


@dataclass(frozen=True)
class Timing:
    """When packets are released and due, in slots from the start of the frame.

    Attributes:
        release: The time of the first release.
        deadline: The time by which the packets of the first release must be delivered, if any.
        period: The time from one release to the next, or None for a single release.
    """

    release: Fraction
    deadline: Fraction | None
    period: Fraction | None

    def windows(self, horizon: int) -> list[tuple[int, int | None]]:
        """Return the release slot and the deadline of each release, rounded to whole slots.

        Args:
            horizon: The slots that are planned, a multiple of the period.
        """
        if self.period is None:
            shifts = [Fraction(0)]
        else:
            shifts = [repetition * self.period for repetition in range(horizon // self.period)]
        windows = []
        for shift in shifts:
            release = math.ceil(self.release + shift)
            deadline = None if self.deadline is None else math.floor(self.deadline + shift)
            windows.append((release, deadline))
        return windows

    @property
    def is_in_whole_slots(self) -> bool:
        """Whether no release or deadline needs rounding."""
        times = (self.release, self.deadline, self.period)
        return all(time is None or time.denominator == 1 for time in times)


def hyperperiod_of(timings: Sequence[Timing]) -> int:
    """Return the fewest whole slots that are a multiple of every period.

    Args:
        timings: The timing of every flow. With no period among them, the result is 1.

    Raises:
        InputError: If the hyperperiod is longer than a frame may be.
    """
    hyperperiod = 1
    for period in _periods(timings):
        # In lowest terms, a whole number is a multiple of p/q just if it is a multiple of p.
        hyperperiod = math.lcm(hyperperiod, period.numerator)
        if hyperperiod > limits.SLOTS:
            raise InputError(
                f"{_periods_in_words(timings)} have a hyperperiod (their least common multiple) "
                f"over the limit of {limits.SLOTS:,} slots. {_WAY_OUT}"
            )
    return hyperperiod


def horizon_of(timings: Sequence[Timing], last_arrival: int) -> int:
    """Return the slots to plan: whole hyperperiods, until all one-off traffic has been released.

    Args:
        timings: The timing of every flow, periodic or not.
        last_arrival: The last slot in which packets join a node's backlog.

    Raises:
        InputError: If the horizon has more slots, or more releases, than the limits allow.
    """
    hyperperiod = hyperperiod_of(timings)
    one_off = [math.ceil(timing.release) for timing in timings if timing.period is None]
    last_release = max([last_arrival, *one_off])
    horizon = hyperperiod * (last_release // hyperperiod + 1)
    repeated = sum(horizon // timing.period for timing in timings if timing.period is not None)
    releases = len(one_off) + repeated

    span = f"the hyperperiod of {hyperperiod:,} slots"
    if horizon > hyperperiod:
        span = (
            f"the {horizon:,} slots that reach the last one-off release, in slot {last_release:,}"
        )
    if horizon > limits.SLOTS:
        raise InputError(f"{span} are over the limit of {limits.SLOTS:,} slots.")
    if releases > limits.FLOWS:
        raise InputError(
            f"{_periods_in_words(timings)} give {releases:,} releases in {span}. Each release is "
            f"a flow, and that is over the limit of {limits.FLOWS:,} flows. {_WAY_OUT}"
        )
    return horizon


def note_on_repeating(instance: Instance, schedule: Schedule) -> str | None:
    """Say whether a valid schedule can be repeated as often as its periodic flows need.

    A schedule that is longer than the time between its repetitions overlaps itself. The slots
    that then coincide are joined, and the checker judges the joined slots.

    Args:
        instance: The network and its traffic.
        schedule: A valid schedule for the instance.

    Returns:
        One or two sentences for the user, or None if the instance has no periodic flow.
    """
    cycles = [flow.repeats_after for flow in instance.flows if flow.repeats_after]
    if not cycles:
        return None
    cycle = min(cycles)
    slots = trim_schedule(schedule)
    every = f"every {count_with_noun(cycle, 'slot')}"
    if len(slots) <= cycle:
        return f"For the periodic flows, repeat this schedule {every}."

    joined: list[list[Link]] = [[] for _ in range(cycle)]
    for t, slot in enumerate(slots):
        joined[t % cycle].extend(slot)
    # The joined slots need not deliver the packets. Only a violation within a slot is a conflict.
    violations = check(instance, joined).violations
    conflicts = [violation for violation in violations if violation.slot is not None]
    if not conflicts:
        return (
            f"For the periodic flows, start this schedule {every}. Its end then overlaps the "
            "start of the next repetition, and the links that meet there do not conflict."
        )
    return (
        f"Warning: this schedule serves the periodic flows once, but cannot be repeated {every}, "
        f"as its end conflicts with the start of the next repetition. {conflicts[0]}"
    )


def _periods(timings: Sequence[Timing]) -> list[Fraction]:
    return sorted({timing.period for timing in timings if timing.period is not None})


def _periods_in_words(timings: Sequence[Timing]) -> str:
    periods = [f"{float(period):.10g}" for period in _periods(timings)]
    return f"the periods of {join_names(periods)} slots"
