"""A run of a study: where it stands, and what came of it."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...instances import Instance
from ...instances.instance_file import instance_from_json, instance_to_json
from ...solvers import Result, Status

MAX_NODES_KEPT = 500  # of a larger network, a store keeps only the size


class Cell(NamedTuple):
    """A place in a study. Cells with the same `key` share a result."""

    key: str
    instance: str
    digest: str
    load: int | None
    T: int | None  # as asked: None for the shortest frame
    solver: str
    formulation: str
    seed: int
    time_limit: float
    work_limit: int | None = None
    frame_offset: int | None = None  # T less the shortest frame, if T was counted from that frame
    permute: bool = False

    @property
    def place(self) -> str:
        """What tells this cell from the others of a store. The limits and the code do not."""
        place = [self.instance, self.load, self.T, self.solver, self.formulation, self.seed]
        if self.frame_offset is not None or self.permute:
            place += [self.frame_offset, self.permute]
        return json.dumps(place)


@dataclass(frozen=True)
class Network:
    """What a store knows of a run's network. Stores of the first release know nothing."""

    nodes: int | None = None
    packed: bytes | None = field(default=None, repr=False)
    shortest: int | None = None  # if any run in the store has proved it
    backlog: int | None = None  # of every router, if all routers have the same

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        packed = None
        if len(instance.nodes) <= MAX_NODES_KEPT:
            packed = zlib.compress(instance_to_json(instance).encode(), 1)
        return cls(len(instance.nodes), packed, backlog=backlog_of(instance))

    def instance(self) -> Instance | None:
        return instance_from_json(zlib.decompress(self.packed).decode()) if self.packed else None


def backlog_of(instance: Instance) -> int | None:
    """Return the backlog that every router has, or None if the routers' backlogs differ."""
    backlogs = {node.backlog for node in instance.nodes if not node.gateway}
    return backlogs.pop() if len(backlogs) == 1 else None


@dataclass(frozen=True)
class Run:
    cell: Cell
    result: Result
    environment: Mapping[str, str]
    network: Network = field(default=Network(), compare=False)
    has_log: bool = field(default=False, compare=False)  # whether the store keeps the solver's log

    @property
    def decided(self) -> bool:
        """Whether the solver answered the question. All other runs are unfinished."""
        if self.cell.T is None or self.result.objective:
            return self.result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return self.result.found or self.result.status == Status.INFEASIBLE
