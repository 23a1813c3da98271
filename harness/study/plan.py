"""A study: a sweep, checked as a whole before anything runs."""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from typing import Any, NamedTuple

from ...instances import InputError, Instance, limits
from ...models.formulations import Formulation
from ...solvers import Problem
from ...solvers.host.registry import SolverLike, portable, ready
from ...solvers.host.running import threads_under
from ...solvers.host.solving import require_options
from ..ranges import Frame, Offset
from ..workers.fingerprint import (
    fingerprint,
    formulation_fingerprint,
    shipped_fingerprint,
    worker_fingerprint,
)
from ..workers.task import Task
from .records import Cell
from .run_keys import RunKey

Plan = Sequence[tuple[Cell, Task]]


class _Entrant(NamedTuple):
    """A solver or a formulation: its name in the study, what a worker gets, and its fingerprint."""

    label: str
    what: Any
    code: str

    @property
    def is_a_spec(self) -> bool:
        return isinstance(self.what, str)


@dataclass(frozen=True)
class Study:
    """Every combination of instance, load, frame, solver, formulation and seed, under limits."""

    instances: Sequence[Instance]
    frames: Sequence[Frame]
    solvers: Sequence[SolverLike]
    time_limit: float
    seeds: int = 1
    loads: Sequence[int | None] = (None,)
    formulations: Sequence[str | Callable[..., Any]] = ("paper",)
    threads: int = 1
    work_limit: int | None = None
    permute: bool = False
    keeps_logs: bool = False

    @property
    def offsets(self) -> list[int]:
        """The offsets of the frames that are counted from each network's shortest frame."""
        return [frame.slots for frame in self.frames if isinstance(frame, Offset)]

    def plan(self, shortest_frames: Mapping[str, int] | None = None) -> list[tuple[Cell, Task]]:
        """List every run of the study.

        Args:
            shortest_frames: The shortest frame of each network, by digest. Only a study with
                offsets needs them.

        Returns:
            For each run, its place in the study and what a worker is asked.

        Raises:
            InputError: If any run could not be started as it is described.
        """
        axes = self.instances, self.loads, self.frames, self.solvers, self.formulations
        if not all(axes) or self.seeds < 1:
            raise InputError("A study needs at least one instance, solver, formulation and seed.")
        limits.require_at_most(
            "The number of runs", math.prod(map(len, axes)) * self.seeds, limits.RUNS
        )
        require_options(self.time_limit, self.seeds - 1, self.threads, self.work_limit)
        time_limit = float(self.time_limit)
        work_limit = self.work_limit and int(self.work_limit)
        permute = bool(self.permute)
        threads = threads_under(work_limit, self.threads)
        entrants = [
            (
                solver,
                model,
                worker_fingerprint(solver.code if solver.is_a_spec else None, model.what),
            )
            for solver, model in product(self._solvers(), self._formulations())
        ]
        plan = []
        for (name, load, instance), frame in product(self.networks(), self.frames):
            offset = None
            if isinstance(frame, Offset):
                offset = frame.slots
                T: int | None = (shortest_frames or {})[instance.digest] + offset
            else:
                T = frame
            Problem(instance, T)
            for (solver, model, expected_code), seed in product(entrants, range(self.seeds)):
                setup = instance.digest, T, solver.code, model.code, seed, threads, permute
                key = RunKey(
                    hashlib.sha256(repr(setup).encode()).hexdigest(), time_limit, work_limit
                )
                cell = Cell(
                    key=str(key),
                    instance=name,
                    digest=instance.digest,
                    load=load,
                    T=T,
                    solver=solver.label,
                    formulation=model.label,
                    seed=seed,
                    time_limit=time_limit,
                    work_limit=work_limit,
                    frame_offset=offset,
                    permute=permute,
                )
                task = Task(
                    instance=instance,
                    T=T,
                    solver=solver.what,
                    time_limit=time_limit,
                    formulation=model.what,
                    seed=seed,
                    threads=self.threads,
                    fingerprint=expected_code,
                    work_limit=work_limit,
                    permute=permute,
                    log="keep" if self.keeps_logs else None,
                )
                plan.append((cell, task))
        return plan

    def _solvers(self) -> list[_Entrant]:
        entrants, taken = [], set[str]()
        for solver in dict.fromkeys(self.solvers):
            configured, what = ready(solver), portable(solver)
            if isinstance(what, str):
                code = fingerprint(configured)
            else:
                code = shipped_fingerprint(what) + str(configured.solver.version())
            label = solver if isinstance(solver, str) else configured.label
            entrants.append(_Entrant(_unique(label, taken), what, code))
        return entrants

    def _formulations(self) -> list[_Entrant]:
        taken: set[str] = set()
        coded = {
            (str(f), formulation_fingerprint(f)): f for f in map(Formulation, self.formulations)
        }
        return [_Entrant(_unique(label, taken), f, code) for (label, code), f in coded.items()]

    def networks(self) -> Iterator[tuple[str, int | None, Instance]]:
        """Yield the name, the load and the instance of each network of the study."""
        taken: set[str] = set()
        for instance in dict.fromkeys(self.instances):
            name = _unique(instance.name, taken)
            for load in self.loads:
                yield name, load, instance if load is None else instance.with_backlog(load)


def _unique(name: str, taken: set[str]) -> str:
    label = next(n for k in count(1) if (n := f"{name} ({k})" if k > 1 else name) not in taken)
    taken.add(label)
    return label
