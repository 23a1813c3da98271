"""What is asked of a worker, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..._runtime.user_code import Shipped
from ...instances import Instance, Schedule
from ...solvers import Result, Status, StopReason
from ...solvers.host.running import GRACE_SECONDS


@dataclass(frozen=True)
class Task:
    instance: Instance
    T: int | None
    solver: str | Shipped  # a spec, or a solver of the caller's own
    time_limit: float
    formulation: str = "paper"
    seed: int = 0
    threads: int = 1
    start: Schedule | None = None
    fingerprint: str | None = None  # of the code that the worker must have
    edit: Callable[[Any], None] | None = None  # applied to the Pyomo model
    grace_seconds: float = GRACE_SECONDS  # past the limit, until it is stopped
    work_limit: int | None = None
    permute: bool = False  # whether the seed also shuffles the model's order
    # The solver's own log is shown on standard error, or kept and given back with the result.
    log: Literal["show", "keep"] | None = None

    def without_result(self, status: Status, message: str) -> Result:
        return Result(
            instance=self.instance.name,
            solver=str(self.solver),
            status=status,
            T=self.T,
            total=self.instance.total,
            message=message,
            stop_reason=None if status == Status.UNKNOWN else StopReason.FAILED,
        )


class Finished(NamedTuple):
    result: Result
    environment: Mapping[str, str]  # versions and hardware, where it ran
    killed: bool = False
    log: str | None = None  # if the task asked to keep it
