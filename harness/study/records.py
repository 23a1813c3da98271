"""The records of a study: a run's coordinates, its network, and the finished run."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...instances import Instance
from ...instances.instance_file import instance_from_json, instance_to_json
from ...solvers import Result, Status

MAX_NODES_KEPT = 500  # of a larger network, a store keeps only the size


class RunCoordinates(NamedTuple):
    """Where a run stands in its study. `Run.cell` holds these, as does the store's table `cells`.

    Attributes:
        key: The text of the run's `RunKey`. Runs with equal keys share one stored result.
        instance: The network's name in the study.
        digest: The hash of the network, at this load.
        load: The packets at every router, or None if the study leaves the backlog as it is.
        T: The frame length that was asked for, or None for the shortest frame.
        solver: The solver's name in the study.
        formulation: The formulation's name in the study.
        seed: The seed.
        time_limit: The time limit in seconds.
        work_limit: The limit on the solver's main counter, if there is one.
        frame_offset: T less the shortest frame, if T was counted from that frame.
        permute: Whether the seed also shuffles the model's variables and constraints.
    """

    key: str
    instance: str
    digest: str
    load: int | None
    T: int | None
    solver: str
    formulation: str
    seed: int
    time_limit: float
    work_limit: int | None = None
    frame_offset: int | None = None
    permute: bool = False

    @property
    def place(self) -> str:
        """The coordinates without the limits and the code. A store has one entry for each place."""
        place = [self.instance, self.load, self.T, self.solver, self.formulation, self.seed]
        if self.frame_offset is not None or self.permute:
            place += [self.frame_offset, self.permute]
        return json.dumps(place)


@dataclass(frozen=True)
class StoredNetwork:
    """What a store knows of a run's network. A store of the first release knows nothing.

    Attributes:
        nodes: The number of nodes.
        packed: The instance's JSON, compressed with zlib. None if the network is too large to keep.
        shortest: The shortest frame, if any run in the store has proved it.
        backlog: The backlog of every router, if all routers have the same.
    """

    nodes: int | None = None
    packed: bytes | None = field(default=None, repr=False)
    shortest: int | None = None
    backlog: int | None = None

    @classmethod
    def of(cls, instance: Instance) -> "StoredNetwork":
        """Return what a store keeps of an instance.

        Args:
            instance: The network and its traffic.
        """
        packed = None
        if len(instance.nodes) <= MAX_NODES_KEPT:
            packed = zlib.compress(instance_to_json(instance).encode(), level=1)
        return cls(len(instance.nodes), packed, backlog=uniform_backlog_of(instance))

    def instance(self) -> Instance | None:
        """Return the instance, or None if the store has not kept it."""
        return instance_from_json(zlib.decompress(self.packed).decode()) if self.packed else None


def uniform_backlog_of(instance: Instance) -> int | None:
    """Return the backlog that every router has, or None if the routers' backlogs differ.

    Args:
        instance: The network and its traffic.
    """
    backlogs = {node.backlog for node in instance.nodes if not node.gateway}
    return backlogs.pop() if len(backlogs) == 1 else None


@dataclass(frozen=True)
class Run:
    """A run of a study that has ended.

    Attributes:
        cell: The run's coordinates: its network, frame length, solver, seed and limits. The name
            means a cell of the study's grid, and has nothing to do with a TSCH cell.
        result: What the solver found, after the checker has seen it.
        environment: The versions and the hardware that the run had.
        network: What the store knows of the run's network.
        has_log: Whether the store keeps the solver's own log.
    """

    cell: RunCoordinates
    result: Result
    environment: Mapping[str, str]
    network: StoredNetwork = field(default=StoredNetwork(), compare=False)
    has_log: bool = field(default=False, compare=False)

    @property
    def decided(self) -> bool:
        """Whether the run answered its question. If it was to optimise, that takes a proof."""
        if self.cell.T is None or self.result.objective:
            return self.result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return self.result.found or self.result.status == Status.INFEASIBLE
