"""A study's plan: the list of all its runs, which is checked as a whole before any run starts."""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from ...instances import InputError, Instance, limits
from ...models.formulations import Formulation
from ...solvers import Problem
from ...solvers.host.registry import SolverLike, configure_for_run, portable_spec
from ...solvers.host.solving import require_valid_options
from ...solvers.host.stopping import allowed_threads
from ..ranges import Frame, Offset
from ..workers.fingerprint import (
    formulation_fingerprint,
    pickled_code_fingerprint,
    solver_fingerprint,
    worker_fingerprint,
)
from ..workers.task import Task
from .records import RunCoordinates
from .run_keys import RunKey


class PlannedRun(NamedTuple):
    """One run that a study asks for.

    Attributes:
        coordinates: Where the run stands in the study, and the key under which it is stored.
        task: What a worker process is asked to do.
    """

    coordinates: RunCoordinates
    task: Task


class StudyNetwork(NamedTuple):
    """One of a study's instances at one of its loads.

    Attributes:
        name: The instance's name, with a number added if another instance has that name.
        load: The packets at every router, or None if the backlog is left as it is.
        instance: The instance at that load.
    """

    name: str
    load: int | None
    instance: Instance


class _Competitor(NamedTuple):
    """A solver or a formulation: its name in the study, what a worker gets, and its code's hash."""

    label: str
    for_worker: Any
    fingerprint: str


class _Pairing(NamedTuple):
    """A solver with a formulation, and the hash of the code that a worker must find for them."""

    solver: _Competitor
    formulation: _Competitor
    worker_fingerprint: Any


@dataclass(frozen=True)
class Study:
    """Every combination of instance, load, frame, solver, formulation and seed, under limits.

    Attributes:
        instances: The networks with their traffic.
        frames: The frame lengths. None asks for the shortest frame, and an `Offset` counts from it.
        solvers: Specs, solvers or their classes.
        time_limit: The seconds for each run.
        seeds: The number of seeds, which are counted from 0.
        loads: The packets at every router. None leaves an instance's backlog as it is.
        formulations: Specs or functions.
        threads: The threads for each run.
        work_limit: A budget of work for each run, in its solver's own unit, or None.
        permute: Whether each seed also shuffles the model's variables and constraints.
        keeps_logs: Whether to store each solver's own log.
    """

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

    def networks(self) -> Iterator[StudyNetwork]:
        """Yield each distinct instance at each load."""
        taken: set[str] = set()
        for instance in dict.fromkeys(self.instances):
            name = _take_unique_name(instance.name, taken)
            for load in self.loads:
                loaded = instance if load is None else instance.with_backlog(load)
                yield StudyNetwork(name, load, loaded)

    def plan(self, shortest_frames: Mapping[str, int] | None = None) -> list[PlannedRun]:
        """List every run of the study.

        Args:
            shortest_frames: The shortest frame of each network, by digest. Only a study with
                offsets needs them.

        Returns:
            The runs, ordered by network, load, frame, solver, formulation and seed.

        Raises:
            InputError: If any run could not be started as it is described.
        """
        self._require_valid_size_and_limits()
        pairings = self._pairings()
        plan = []
        for network, frame in product(self.networks(), self.frames):
            if isinstance(frame, Offset):
                offset = frame.slots
                T: int | None = (shortest_frames or {})[network.instance.digest] + offset
            else:
                offset = None
                T = frame
            Problem(network.instance, T)  # raises an error if the instance cannot have this frame
            for pairing, seed in product(pairings, range(self.seeds)):
                plan.append(self._plan_run(network, T, offset, pairing, seed))
        return plan

    def _require_valid_size_and_limits(self) -> None:
        axes = (self.instances, self.loads, self.frames, self.solvers, self.formulations)
        if not all(axes) or self.seeds < 1:
            raise InputError("A study needs at least one instance, solver, formulation and seed.")
        runs = math.prod(map(len, axes)) * self.seeds
        limits.require_at_most("The number of runs", runs, limits.RUNS)
        require_valid_options(self.time_limit, self.seeds - 1, self.threads, self.work_limit)

    def _plan_run(
        self, network: StudyNetwork, T: int | None, offset: int | None, pairing: _Pairing, seed: int
    ) -> PlannedRun:
        # A caller may give NumPy's numbers, which must hash and be stored like Python's own.
        time_limit = float(self.time_limit)
        work_limit = None if self.work_limit is None else int(self.work_limit)
        permute = bool(self.permute)
        setup = (
            network.instance.digest,
            T,
            pairing.solver.fingerprint,
            pairing.formulation.fingerprint,
            seed,
            allowed_threads(work_limit, self.threads),
            permute,
        )
        key = RunKey(hashlib.sha256(repr(setup).encode()).hexdigest(), time_limit, work_limit)
        coordinates = RunCoordinates(
            key=str(key),
            instance=network.name,
            digest=network.instance.digest,
            load=network.load,
            T=T,
            solver=pairing.solver.label,
            formulation=pairing.formulation.label,
            seed=seed,
            time_limit=time_limit,
            work_limit=work_limit,
            frame_offset=offset,
            permute=permute,
        )
        task = Task(
            instance=network.instance,
            T=T,
            solver=pairing.solver.for_worker,
            time_limit=time_limit,
            formulation=pairing.formulation.for_worker,
            seed=seed,
            threads=self.threads,
            fingerprint=pairing.worker_fingerprint,
            work_limit=work_limit,
            permute=permute,
            log="keep" if self.keeps_logs else None,
        )
        return PlannedRun(coordinates, task)

    def _pairings(self) -> list[_Pairing]:
        pairings = []
        for solver, formulation in product(self._distinct_solvers(), self._distinct_formulations()):
            # A solver that is given as an object is sent to the worker whole. One that is named by
            # a spec is loaded there, and so could be other code than ours.
            is_named = isinstance(solver.for_worker, str)
            expected = worker_fingerprint(
                solver.fingerprint if is_named else None, formulation.for_worker
            )
            pairings.append(_Pairing(solver, formulation, expected))
        return pairings

    def _distinct_solvers(self) -> list[_Competitor]:
        competitors = []
        taken: set[str] = set()
        for solver in dict.fromkeys(self.solvers):
            configured = configure_for_run(solver)
            for_worker = portable_spec(solver)
            if isinstance(for_worker, str):
                code_hash = solver_fingerprint(configured)
            else:
                code_hash = pickled_code_fingerprint(for_worker) + str(configured.solver.version())
            label = solver if isinstance(solver, str) else configured.label
            competitors.append(_Competitor(_take_unique_name(label, taken), for_worker, code_hash))
        return competitors

    def _distinct_formulations(self) -> list[_Competitor]:
        distinct = {
            (str(formulation), formulation_fingerprint(formulation)): formulation
            for formulation in map(Formulation, self.formulations)
        }
        taken: set[str] = set()
        return [
            _Competitor(_take_unique_name(label, taken), formulation, code_hash)
            for (label, code_hash), formulation in distinct.items()
        ]


def _take_unique_name(name: str, taken: set[str]) -> str:
    """Return the name, or else the first of "name (2)", "name (3)" and so on that is not taken."""
    unique = name
    number = 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique
