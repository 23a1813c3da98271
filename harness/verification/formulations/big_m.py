"""The search for a big M that is too small.

Each series of `large_networks.py` is tried at its usual sizes. Larger sizes take long, so they are
tried only if the user's constraints hold a constant that calls for them. Such a constant stands out
in the model of a network whose own numbers are all small. Once a size fails, a bisection seeks a
smaller size that fails too, so that the counterexample is close to the constant.

A formulation fails here only on the evidence of a known valid schedule, or of the checker. A size
that cannot be tried is named in a note, and fails nobody.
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
from .findings import Finding, Kind, compare_with_schedules, worst_of
from .large_networks import PlantedCase, Series, all_series, small_numbers_case
from .probe import Probe

SECONDS_PER_SIZE = 90.0
SECONDS_TO_SHRINK = 15.0
MARGIN = 1.1  # the factor by which a size exceeds the constant that it is meant to break
MAX_SMALL_NUMBER = 100  # a number up to this may come from the instance, however small that is


class _Constant(NamedTuple):
    """A number in a user's model that may be a big M, and the constraint or bound that holds it."""

    size: float
    place: str


class _UndecidedError(Exception):
    """A size could not be tried. The message says why."""


@dataclass
class BigMSearch:
    """One formulation's trial on large networks.

    Attributes:
        ask: Calls a function in the worker, with the formulation's spec as its first argument.
        worst: The most serious finding so far.
        frames: The number of networks that have been tried.
        notes: Sentences on how far the trial went, and on what it could not try.
    """

    ask: Callable[..., Any]
    worst: Finding = field(default_factory=lambda: Finding(Kind.KEEPS_ALL))
    frames: int = 0
    notes: list[str] = field(default_factory=list)

    def run(self, rng: random.Random, variants: Collection[str]) -> None:
        """Try every series until a finding fails the formulation, and update the attributes.

        Args:
            rng: Draws the small networks whose packets and rates are multiplied.
            variants: The variants and objectives that those small networks may have.

        Raises:
            MeshslotError: If the formulation crashes or hangs on the network with small numbers.
        """
        constant: _Constant = self.ask(_largest_constant, seconds=SECONDS_PER_SIZE)
        every_series = all_series(rng, variants)
        largest_passed = dict.fromkeys(every_series, 0)
        given_up = set()
        for series, size in _sizes_to_try(every_series, constant):
            if series in given_up:
                continue
            try:
                finding = self._try_size(series, size)
            except _UndecidedError as error:
                given_up.add(series)
                self.notes.append(f"Not tested with {series.describe(size)}: {error}")
                continue
            if finding.fails:
                self.worst = self._shrink(series, largest_passed[series], size, finding)
                self.notes.clear()
                return
            self.worst = worst_of(self.worst, finding)
            largest_passed[series] = size
        self._note_pass(largest_passed, constant)

    def _try_size(self, series: Series, size: int) -> Finding:
        cases = series.cases(size)
        try:
            finding: Finding | None = self.ask(_judge_cases, cases, seconds=SECONDS_PER_SIZE)
        except HungError:
            raise _UndecidedError(f"the model took over {SECONDS_PER_SIZE:g} s.") from None
        except MeshslotError as error:
            raise _UndecidedError(str(error)) from None
        if finding is None:
            raise _UndecidedError("HiGHS could not decide the model in time.")
        self.frames += len(cases)
        return finding

    def _shrink(self, series: Series, passing: int, failing: int, finding: Finding) -> Finding:
        """Bisect between two sizes on a logarithmic scale, and return the smallest failure."""
        deadline = time.monotonic() + SECONDS_TO_SHRINK
        while failing > MARGIN * passing + 1 and time.monotonic() < deadline:
            size = max(passing + 1, math.isqrt(passing * failing))
            try:
                finding_at_size = self._try_size(series, size)
            except _UndecidedError:
                break
            if finding_at_size.fails:
                failing = size
                finding = finding_at_size
            else:
                passing = size
        return finding

    def _note_pass(self, largest_passed: dict[Series, int], constant: _Constant) -> None:
        reached = [series.describe(size) for series, size in largest_passed.items() if size]
        if reached:
            self.notes.insert(0, f"Passed with {'; '.join(reached)}.")
        if constant.size > MAX_SMALL_NUMBER:
            self.notes.append(
                f"{constant.place} holds a number of about {constant.size:,.0f}, even on a tiny "
                "network. If that is a big M, a network beyond these sizes may need a larger one, "
                "so derive the M from the instance."
            )


def _sizes_to_try(every_series: list[Series], constant: _Constant) -> list[tuple[Series, int]]:
    """Return the usual sizes of all series, and then the larger sizes that a constant calls for."""
    sizes = [(series, size) for series in every_series for size in series.usual_sizes]
    if constant.size > MAX_SMALL_NUMBER:
        for series in every_series:
            size = min(math.ceil(MARGIN * constant.size), series.largest_size)
            if size > series.usual_sizes[-1]:
                sizes.append((series, size))
    return sizes


# The functions below run in the worker.


def _judge_cases(spec: str, cases: list[PlantedCase]) -> Finding | None:
    """Return the worst finding. It is None if no case fails, but HiGHS could not decide one."""
    worst = Finding(Kind.KEEPS_ALL)
    are_all_decided = True
    for case in cases:
        probe = Probe(Formulation(spec), case.instance, case.T)
        probe.fix_active(case.forced)
        try:
            finding = compare_with_schedules(probe, case.schedules)
            if finding.kind == Kind.CHANGES_AN_ANSWER:
                # Large numbers can mislead presolve, and a right model must not fail for that.
                probe.turn_off_presolve()
                if any(map(probe.admits, case.schedules)):
                    continue
        except TooLargeError:
            are_all_decided = False
            continue
        if finding.fails:
            return finding
        worst = worst_of(worst, finding)
    return worst if are_all_decided else None


def _largest_constant(spec: str) -> _Constant:
    """Find the largest number in the user's constraints and bounds, on a network of small numbers.

    A constraint's numbers are taken relative to its smallest coefficient, so scaling hides nothing.
    """
    case = small_numbers_case()
    probe = Probe(Formulation(spec), case.instance, case.T)
    matrix = probe.matrix
    edited_ids = set(map(id, [*probe.edits.constraints, *probe.edits.variables]))
    constants = [_Constant(size=0.0, place="")]
    for row, constraint in enumerate(matrix.rows):
        start, end = matrix.A.indptr[row : row + 2]
        coefficients = np.abs(matrix.A.data[start:end])
        if id(constraint) in edited_ids and coefficients.any():
            largest = max(coefficients.max(), _largest_finite(matrix.low[row], matrix.high[row]))
            smallest = coefficients[coefficients > 0].min()
            constants.append(_Constant(largest / smallest, constraint.name))
    for column, variable in enumerate(matrix.variables):
        if id(variable) in edited_ids:
            bound = _largest_finite(matrix.lower[column], matrix.upper[column])
            constants.append(_Constant(bound, f"A bound of {variable.name}"))
    return max(constants, key=lambda constant: constant.size)


def _largest_finite(*numbers: float) -> float:
    return max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
