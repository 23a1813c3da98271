"""Runs whose proof another run's checked schedule refutes."""

from collections.abc import Iterator, Sequence

from ...instances.objectives import OBJECTIVE_NAMES, must_deliver_all
from ...instances.schedule import trimmed
from ...solvers import Status
from ..study.records import Run
from .measures import grouped


def disagreements(runs: Sequence[Run]) -> list[str]:
    """A proof about a changed model is refuted only by a schedule of that model, in that frame."""
    texts = []
    for run, found in _with_witnesses(runs):
        if run.result.changed_by:
            model = run.cell.formulation, run.cell.T
            found = [r for r in found if (r.cell.formulation, r.cell.T) == model]
        texts.append(_refuted(run, found))
    texts += map(_against_shortest_frame, runs)
    return list(dict.fromkeys(filter(None, texts)))


def changed_answers(runs: Sequence[Run]) -> list[str]:
    """For each user's formulation that rules out what another run has found, the first case."""
    notes: dict[str, str] = {}
    for run, found in _with_witnesses(runs):
        name = run.cell.formulation
        others = (r for r in found if r.cell.formulation != name)
        if run.result.changed_by and name not in notes and (text := _refuted(run, list(others))):
            notes[name] = (
                f"{name} changes an answer. {text} That is right if you meant to restrict the "
                "model. If it should be a cut, see meshslot test-formulation."
            )
    return list(notes.values())


def _with_witnesses(runs: Sequence[Run]) -> Iterator[tuple[Run, list[Run]]]:
    """Each run that claims a proof, and those on its network that have a schedule."""
    for group in grouped(runs, lambda run: run.cell.digest).values():
        kinds = grouped((r for r in group if r.result.found), _kind)
        found = [min(same, key=lambda r: (_slots(r), _cost(r))) for same in kinds.values()]
        for run in group:
            result = run.result
            has_bound = result.lower_bound or result.objective_bound is not None
            if has_bound or result.status in (Status.INFEASIBLE, Status.OPTIMAL):
                yield run, found


def _against_shortest_frame(run: Run) -> str | None:
    """Hold a run against a shortest frame that was proved outside the study's own runs."""
    result = run.result
    shortest = run.network.shortest
    if shortest is None or run.cell.T is None or not must_deliver_all(result.objective):
        return None
    proved = f"but the shortest frame was proved to have {shortest} slots."
    who = f"{run.cell.instance}: {run.cell.solver}"
    if result.found and _slots(run) < shortest:
        return f"{who} has a checked schedule of {_slots(run)} slots, {proved}"
    if result.status == Status.INFEASIBLE and not result.changed_by and shortest <= run.cell.T:
        return f"{who} says infeasible at T = {run.cell.T}, {proved}"
    return None


def _kind(run: Run) -> tuple[object, ...]:
    """Of runs that agree in these, one is witness enough."""
    return run.cell.formulation, run.cell.T, _slots(run), run.result.objective


def _refuted(run: Run, found: list[Run]) -> str | None:
    if not found:
        return None
    witness, result, T = min(found, key=_slots), run.result, run.cell.T
    slots, load = _slots(witness), "" if run.cell.load is None else f" at load {run.cell.load}"
    who = f"{run.cell.instance}{load}: {run.cell.solver}"
    refuted = f"but {witness.cell.solver} has a checked schedule of {slots} slots."
    if result.status == Status.INFEASIBLE and (T is None or slots <= T):
        return f"{who} says infeasible{f' at T = {T}' if T else ''}, {refuted}"
    if (result.lower_bound or 0) > slots:
        return f"{who} claims a lower bound of {result.lower_bound}, {refuted}"
    rivals = [r for r in found if T and _slots(r) <= T and r.result.objective == result.objective]
    is_optimal = result.status == Status.OPTIMAL
    bound = result.objective_value if is_optimal else result.objective_bound
    if bound is not None and result.objective in (None, *OBJECTIVE_NAMES) and rivals:
        best = min(rivals, key=_cost)
        if _cost(best) < (-bound if result.maximised else bound) - 0.5:
            claim = f"calls {bound} optimal" if is_optimal else f"bounds the objective by {bound}"
            return (
                f"{who} {claim} at T = {T}, but "
                f"{best.cell.solver} has a checked schedule with {best.result.objective_value}."
            )
    return None


def _slots(run: Run) -> int:
    return len(trimmed(run.result.schedule or ()))


def _cost(run: Run) -> float:
    return (run.result.objective_value or 0) * (-1 if run.result.maximised else 1)
