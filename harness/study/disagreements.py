"""Runs whose proof another run's checked schedule refutes."""

from collections.abc import Iterator, Sequence

from ...instances.schedule import trimmed
from ...solvers import Status
from .measures import grouped
from .records import Run


def disagreements(runs: Sequence[Run]) -> list[str]:
    by_network = grouped(runs, lambda run: run.cell.digest)
    found = (text for group in by_network.values() for text in _within(group))
    return list(dict.fromkeys(found))


def _within(runs: list[Run]) -> Iterator[str]:
    found = [(len(trimmed(r.result.schedule or ())), r) for r in runs if r.result.found]
    if not found:
        return
    slots, witness = min(found, key=lambda pair: pair[0])
    load = "" if witness.cell.load is None else f" at load {witness.cell.load}"
    refuted = f"but {witness.cell.solver} has a checked schedule of {slots} slots."
    for run in runs:
        result, T = run.result, run.cell.T
        who = f"{witness.cell.instance}{load}: {run.cell.solver}"
        if result.status == Status.INFEASIBLE and (T is None or slots <= T):
            yield f"{who} says infeasible{f' at T = {T}' if T else ''}, {refuted}"
        elif (result.lower_bound or 0) > slots:
            yield f"{who} claims a lower bound of {result.lower_bound}, {refuted}"
        elif T and result.status == Status.OPTIMAL:
            best = min((other for length, other in found if length <= T), key=_cost)
            if _cost(best) < _cost(run):
                yield (
                    f"{who} calls {result.objective_value} optimal at T = {T}, but "
                    f"{best.cell.solver} has a checked schedule with {best.result.objective_value}."
                )


def _cost(run: Run) -> float:
    return (run.result.objective_value or 0) * (-1 if run.result.objective == "delivered" else 1)
