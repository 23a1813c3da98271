"""The search for a big M that is too small.

Each series of `large_networks.py` is tried at its usual sizes. The larger sizes take long, so they
are tried only if the user's rows hold a constant that calls for them. Such a constant shows on a
network whose own numbers are all small. Once a size fails, a bisection seeks a smaller size that
fails too, so that the counter-example is close to the constant.
"""

import math
import random
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ....instances import MeshslotError
from ....models.formulations import Formulation
from ...workers.worker import HungError
from .brute_force_oracle import TooLargeError
from .findings import Finding, Kind, finding_against
from .large_networks import Case, Series, all_series, plain_case
from .probe import Probe

SECONDS_A_SIZE = 90.0
SECONDS_TO_SHRINK = 15.0
MARGIN = 1.1  # by which a size passes the constant that it is meant to break
SMALL_NUMBER = 100  # on the plain network, a number up to this may come from the instance


class Constant(NamedTuple):
    """The largest number in a user's rows, relative to the row's smallest coefficient."""

    size: float
    place: str


class _UndecidedError(Exception):
    """A size could not be tried. The message says why."""


@dataclass
class BigMSearch:
    """One formulation's trial on large networks.

    Attributes:
        ask: Calls a function in the worker, with the formulation's spec as its first argument.
        worst: The worst finding so far.
        frames: The number of networks that have been tried.
        notes: Sentences on how far the trial went, and on what it could not try.
    """

    ask: Callable[..., Any]
    worst: Finding = field(default_factory=lambda: Finding(Kind.KEEPS_ALL))
    frames: int = 0
    notes: list[str] = field(default_factory=list)

    def run(self, rng: random.Random, variants: Collection[str]) -> None:
        """Try every series, until a finding fails the formulation."""
        constant: Constant = self.ask(_largest_constant, seconds=SECONDS_A_SIZE)
        every_series = all_series(rng, variants)
        passed = dict.fromkeys(every_series, 0)
        trials = [(series, size) for series in every_series for size in series.usual_sizes]
        for series in every_series:
            size = min(math.ceil(MARGIN * constant.size), series.largest_size)
            if constant.size > SMALL_NUMBER and size > series.usual_sizes[-1]:
                trials.append((series, size))
        given_up = set()
        for series, size in trials:
            if series in given_up:
                continue
            try:
                finding = self._try(series, size)
            except _UndecidedError as error:
                given_up.add(series)
                self.notes.append(f"Not tested with {series.words.format(size)}: {error}")
                continue
            if finding.fails:
                self.worst = self._shrunk(series, passed[series], size, finding)
                self.notes.clear()
                return
            self.worst = max(self.worst, finding, key=lambda found: found.kind)
            passed[series] = size
        reached = [series.words.format(size) for series, size in passed.items() if size]
        if reached:
            self.notes.insert(0, f"Passed with {'; '.join(reached)}.")
        if constant.size > SMALL_NUMBER:
            self.notes.append(
                f"{constant.place} holds a number of about {constant.size:,.0f}, even on a tiny "
                "network. If that is a big M, a network beyond these sizes may need a larger one, "
                "so derive the M from the instance."
            )

    def _try(self, series: Series, size: int) -> Finding:
        cases = series.cases(size)
        try:
            finding: Finding | None = self.ask(_worst_finding, cases, seconds=SECONDS_A_SIZE)
        except HungError:
            raise _UndecidedError(f"the model took over {SECONDS_A_SIZE:g} s.") from None
        except MeshslotError as error:
            raise _UndecidedError(str(error)) from None
        if finding is None:
            raise _UndecidedError("HiGHS could not decide the model in time.")
        self.frames += len(cases)
        return finding

    def _shrunk(self, series: Series, passing: int, failing: int, finding: Finding) -> Finding:
        deadline = time.monotonic() + SECONDS_TO_SHRINK
        while failing > MARGIN * passing + 1 and time.monotonic() < deadline:
            size = max(passing + 1, math.isqrt(passing * failing))
            try:
                found = self._try(series, size)
            except _UndecidedError:
                break
            if found.fails:
                failing = size
                finding = found
            else:
                passing = size
        return finding


# In the worker.


def _worst_finding(spec: str, cases: list[Case]) -> Finding | None:
    """None if no case fails, but HiGHS could not decide one."""
    worst = Finding(Kind.KEEPS_ALL)
    is_decided = True
    for instance, schedules, forced in cases:
        probe = Probe(Formulation(spec), instance, len(schedules[0]))
        probe.fix_active(forced)
        try:
            finding = finding_against(probe, schedules)
            if finding.kind == Kind.CHANGES_AN_ANSWER:
                # Large numbers can mislead presolve, and a right model must not fail for that.
                probe.turn_off_presolve()
                is_confirmed = not any(map(probe.admits, schedules))
                finding = finding if is_confirmed else worst
        except TooLargeError:
            is_decided = False
            continue
        if finding.fails:
            return finding
        worst = max(worst, finding, key=lambda found: found.kind)
    return worst if is_decided else None


def _largest_constant(spec: str) -> Constant:
    instance, schedules, _ = plain_case()
    probe = Probe(Formulation(spec), instance, len(schedules[0]))
    matrix = probe.matrix
    edited = set(map(id, [*probe.edits.rows, *probe.edits.variables]))
    constants = [Constant(0.0, "")]
    for k, row in enumerate(matrix.rows):
        coefficients = np.abs(matrix.A.data[matrix.A.indptr[k] : matrix.A.indptr[k + 1]])
        if id(row) in edited and coefficients.any():
            largest = max(coefficients.max(), _largest_finite(matrix.low[k], matrix.high[k]))
            constants.append(Constant(largest / coefficients[coefficients > 0].min(), row.name))
    for k, variable in enumerate(matrix.variables):
        if id(variable) in edited:
            bound = _largest_finite(matrix.lower[k], matrix.upper[k])
            constants.append(Constant(bound, f"A bound of {variable.name}"))
    return max(constants, key=lambda constant: constant.size)


def _largest_finite(*numbers: float) -> float:
    return max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
