"""A study: a sweep, checked as a whole before anything runs."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from ...instances import InputError, Instance, limits
from ...models.formulations import cuts_named
from ...solvers import Problem
from ...solvers.host.registry import portable, ready
from ...solvers.host.solving import require_options
from ..workers.fingerprint import fingerprint
from ..workers.task import Task
from .records import Cell


@dataclass(frozen=True)
class Study:
    instances: Sequence[Instance]
    frames: Sequence[int | None]
    solvers: Sequence[str]
    time_limit: float
    seeds: int = 1
    loads: Sequence[int | None] = (None,)
    formulations: Sequence[str] = ("paper",)
    threads: int = 1

    def plan(self) -> list[tuple[Cell, Task]]:
        axes = self.instances, self.loads, self.frames, self.solvers, self.formulations
        if not all(axes) or self.seeds < 1:
            raise InputError("A study needs at least one instance, solver, formulation and seed.")
        limits.require_at_most(
            "The number of runs", math.prod(map(len, axes)) * self.seeds, limits.RUNS
        )
        require_options(self.time_limit, self.seeds - 1, self.threads)
        specs = {solver: portable(solver) for solver in self.solvers}
        codes = {solver: fingerprint(ready(solver)) for solver in self.solvers}
        cuts = {formulation: cuts_named(formulation) for formulation in self.formulations}
        limit, threads, plan = float(self.time_limit), self.threads, []
        for (name, load, instance), T in product(self._networks(), self.frames):
            Problem(instance, T)
            for solver, formulation, seed in product(codes, cuts, range(self.seeds)):
                code = codes[solver]
                identity = instance.digest, T, cuts[formulation], code, seed, limit, threads
                key = hashlib.sha256(repr(identity).encode()).hexdigest()
                cell = Cell(key, name, instance.digest, load, T, solver, formulation, seed, limit)
                task = Task(
                    instance, T, specs[solver], limit, formulation, seed, threads, None, code
                )
                plan.append((cell, task))
        return plan

    def _networks(self) -> Iterator[tuple[str, int | None, Instance]]:
        taken: set[str] = set()
        for instance in dict.fromkeys(self.instances):
            name, copies = instance.name, 1
            while name in taken:
                copies += 1
                name = f"{instance.name} ({copies})"
            taken.add(name)
            for load in self.loads:
                yield name, load, instance if load is None else instance.with_backlog(load)
