"""One formulation's whole test. Its code runs in a worker, a network at a time."""

import random
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any

from ....instances import Instance, MeshslotError
from ....models.formulations import Formulation
from ...workers.worker import HungError, Worker
from ..solvers.cases import known_optima
from .big_m import SECONDS_A_SIZE, BigMSearch
from .brute_force_oracle import LONGEST_FRAME, TooLargeError
from .findings import Finding, Kind, finding_on, row_at_fault
from .small_networks import bared, drawn, is_sound, simpler
from .strength import Strength, networks, strength_on, truth_of

HANG_SECONDS = 30.0  # for one network
MIN_TRIES = 60  # whatever the time limit, and however slow the machine
MAX_SHRINKS = 300
THOROUGH_SIZE = 70  # links times slots: up to this, every false schedule is sought
SPARE_SLOTS = (0, 0, 0, -1, 0, 1, 0, 0, 3)  # mostly the tightest frame


@dataclass(frozen=True)
class Grade:
    spec: str
    finding: Finding
    frames: int = 0  # tried
    at_fault: str = ""
    strengths: tuple[Strength, ...] = ()
    notes: tuple[str, ...] = ()  # how large the networks got, and what could not be tried

    @property
    def passed(self) -> bool:
        return not self.finding.fails


def examine(
    worker: Worker, spec: str, variants: Collection[str], seconds: float, seed: int
) -> Grade:
    exam = _Exam(spec, worker)
    try:
        exam.ask(_loads)
        exam.search(variants, time.monotonic() + seconds, random.Random(seed))
        exam.shrink_or_try_large_networks(variants, random.Random(seed))
        return exam.grade()
    except HungError:
        return exam.failed(Kind.HANGS, f"It took over {HANG_SECONDS:g} s on one small network.")
    except MeshslotError as error:
        return exam.failed(Kind.CRASHES, str(error))
    finally:
        worker.restart()  # what one student's code does to its process is not the next one's fault


class _Exam:
    def __init__(self, spec: str, worker: Worker) -> None:
        self._spec, self._worker, self._frames = spec, worker, 0
        self._worst = Finding(Kind.KEEPS_ALL)
        self._instance: Instance | None = None
        self._notes: list[str] = []

    def ask(self, question: Callable[..., Any], *arguments: Any, seconds: float = 0) -> Any:
        return self._worker.call(question, self._spec, *arguments, seconds=seconds or HANG_SECONDS)

    def search(self, variants: Collection[str], deadline: float, rng: random.Random) -> None:
        """If a schedule is ruled out but has twins, a network where it has fewer comes next."""
        fixed = [*networks(), *(case.instance for case in known_optima()[5:])]
        leads = deque((instance, spare) for spare in (0, -1) for instance in fixed)
        crashes, credit = 0, 0.0  # seeking every false schedule is slow, and gets half the time
        for _ in takewhile(lambda k: k < MIN_TRIES or time.monotonic() < deadline, count()):
            is_lead, began = bool(leads), time.monotonic()
            thorough = credit >= 0
            spare = rng.choice(SPARE_SLOTS)
            instance, spare = leads.popleft() if leads else (drawn(rng, variants), spare)
            found = self._finding(instance, spare, thorough)
            credit += (time.monotonic() - began) * (-1 if thorough else 1)
            if found is None:
                continue
            self._frames, crashes = self._frames + 1, crashes + (found.kind == Kind.CRASHES)
            self._worst = max(self._worst, found, key=lambda finding: finding.kind)
            if found.kind > Kind.HANGS or crashes >= 20:
                return
            if found.kind == Kind.REMOVES_TWINS and found.schedule and not is_lead:
                barer = bared(instance, found.schedule, rng)
                leads.extend([(barer, 0)] * (is_sound(barer) and barer != instance))

    def shrink_or_try_large_networks(self, variants: Collection[str], rng: random.Random) -> None:
        if self._worst.fails:
            self._shrink()
            return
        search = BigMSearch(self.ask, self._worst)
        search.run(rng, variants)
        self._worst = search.worst
        self._frames += search.frames
        self._notes = search.notes

    def grade(self) -> Grade:
        grade = Grade(self._spec, self._worst, self._frames, notes=tuple(self._notes))
        if grade.passed:
            strengths = tuple(self.ask(_strength, instance) for instance in networks())
            return replace(grade, strengths=strengths if all(strengths) else ())
        if self._worst.kind == Kind.CHANGES_AN_ANSWER:
            at_fault = self.ask(_row_at_fault, self._worst, seconds=SECONDS_A_SIZE)
            return replace(grade, at_fault=at_fault)
        return grade

    def failed(self, kind: Kind, words: str) -> Grade:
        finding = Finding(kind, self._instance, words=words)
        return Grade(self._spec, max(finding, self._worst, key=lambda f: f.kind), self._frames)

    def _finding(self, instance: Instance, spare: int, thorough: bool) -> Finding | None:
        self._instance = instance
        finding: Finding | None = self.ask(_finding, instance, spare, thorough)
        return finding

    def _shrink(self) -> None:
        candidates = self._simpler()
        for _ in range(MAX_SHRINKS):
            if (candidate := next(candidates, None)) is None:
                return
            found = self._finding(*candidate, self._worst.kind == Kind.ADMITS_A_FALSE_SCHEDULE)
            if found and found.kind == self._worst.kind:
                self._worst, candidates = found, self._simpler()

    def _simpler(self) -> Iterator[tuple[Instance, int]]:
        instance, T = self._worst.instance, self._worst.T
        assert instance and T
        spare = T - truth_of(instance).shortest
        yield from [(instance, spare - 1)] * (spare > 0)
        for other in filter(is_sound, simpler(instance)):
            yield other, spare


# In the worker.


def _loads(spec: str) -> None:
    Formulation(spec)


def _finding(spec: str, instance: Instance, spare: int, thorough: bool) -> Finding | None:
    """None if the network is too large to decide."""
    try:
        truth = truth_of(instance)
        T = min(max(1, truth.shortest + spare), LONGEST_FRAME)
        return finding_on(
            Formulation(spec), truth, T, thorough and len(truth.links) * T <= THOROUGH_SIZE
        )
    except TooLargeError:
        return None


def _strength(spec: str, instance: Instance) -> Strength | None:
    try:
        return strength_on(Formulation(spec), instance)
    except TooLargeError:
        return None


def _row_at_fault(spec: str, finding: Finding) -> str:
    try:
        return row_at_fault(Formulation(spec), finding)
    except TooLargeError:
        return "rows that HiGHS could not single out in time"
