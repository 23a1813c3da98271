"""A run of a study: where it stands, and what came of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...solvers import Result, Status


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


@dataclass(frozen=True)
class Run:
    cell: Cell
    result: Result
    environment: Mapping[str, str]

    @property
    def decided(self) -> bool:
        """Whether the solver answered the question. All other runs are unfinished."""
        if self.cell.T is None or self.result.objective:
            return self.result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        return self.result.found or self.result.status == Status.INFEASIBLE
