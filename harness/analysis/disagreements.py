"""Cross-checking the solvers: finding runs whose proof another run's checked schedule refutes.

The checker replays every schedule, but it cannot verify a claim of infeasibility, a bound or a
claim of optimality. Such a claim is therefore held against the *witnesses*: the runs on the same
network that have a checked schedule. If a witness does what the claim rules out, a solver is wrong.
"""

from collections.abc import Iterator, Sequence

from ...instances.objectives import OBJECTIVE_NAMES, must_deliver_all
from ...instances.schedule import trim_schedule
from ...solvers import Status
from ..study.records import Run
from .measures import group_runs

# The built-in objectives have whole values, so a smaller difference is a solver's rounding.
_OBJECTIVE_TOLERANCE = 0.5


def find_disagreements(runs: Sequence[Run]) -> list[str]:
    """Find the claims that a checked schedule or a proved shortest frame refutes.

    A proof about a model that the user has changed is refuted only by a schedule of that same
    model, in the same frame.

    Args:
        runs: The runs of a study, as they ended.

    Returns:
        A sentence for each disagreement, without repeats.
    """
    refutations = []
    for run, witnesses in _claims_with_witnesses(runs):
        if run.result.changed_by:
            witnesses = [other for other in witnesses if _model_of(other) == _model_of(run)]
        refutations.append(_refutation_by_witnesses(run, witnesses))
    refutations += [_refutation_by_shortest_frame(run) for run in runs]
    return list(dict.fromkeys(text for text in refutations if text))


def find_changed_answers(runs: Sequence[Run]) -> list[str]:
    """Find the user's formulations that rule out a schedule which another formulation has found.

    That is no disagreement, since the user may have meant to restrict the model.

    Args:
        runs: The runs of a study, as they ended.

    Returns:
        A note for each such formulation, which describes the first case.
    """
    notes: dict[str, str] = {}
    for run, witnesses in _claims_with_witnesses(runs):
        formulation = run.cell.formulation
        if not run.result.changed_by or formulation in notes:
            continue
        others = [other for other in witnesses if other.cell.formulation != formulation]
        if refutation := _refutation_by_witnesses(run, others):
            notes[formulation] = (
                f"{formulation} changes an answer. {refutation} That is right if you meant to "
                "restrict the model. If it should be a cut, see meshslot test-formulation."
            )
    return list(notes.values())


def _claims_with_witnesses(runs: Sequence[Run]) -> Iterator[tuple[Run, list[Run]]]:
    """Yield each run that claims a proof, with the witnesses on its network."""
    for network_runs in group_runs(runs, lambda run: run.cell.digest).values():
        witnesses = _choose_witnesses(network_runs)
        for run in network_runs:
            if _claims_proof(run):
                yield run, witnesses


def _claims_proof(run: Run) -> bool:
    result = run.result
    has_bound = bool(result.lower_bound) or result.objective_bound is not None
    return has_bound or result.status in (Status.INFEASIBLE, Status.OPTIMAL)


def _choose_witnesses(runs: Sequence[Run]) -> list[Run]:
    """Keep only the best of the schedules that share a model, a length and an objective."""
    with_schedule = [run for run in runs if run.result.found]
    groups = group_runs(
        with_schedule, lambda run: (_model_of(run), _slots_used(run), run.result.objective)
    )
    return [min(group, key=_cost_of) for group in groups.values()]


def _refutation_by_witnesses(run: Run, witnesses: Sequence[Run]) -> str | None:
    """Say how a witness refutes a run's claim, or return None if none does."""
    if not witnesses:
        return None
    refutation = _refutation_of_frame_claim(run, min(witnesses, key=_slots_used))
    if refutation is None:
        refutation = _refutation_of_objective_claim(run, witnesses)
    if refutation is None:
        return None
    at_load = "" if run.cell.load is None else f" at load {run.cell.load}"
    return f"{run.cell.instance}{at_load}: {run.cell.solver} {refutation}"


def _refutation_of_frame_claim(run: Run, shortest_witness: Run) -> str | None:
    """Hold a claim of infeasibility, or a lower bound on the frame, against a schedule."""
    T = run.cell.T
    slots = _slots_used(shortest_witness)
    evidence = f"but {shortest_witness.cell.solver} has a checked schedule of {slots} slots."
    if run.result.status == Status.INFEASIBLE and (T is None or slots <= T):
        in_frame = f" at T = {T}" if T else ""
        return f"says infeasible{in_frame}, {evidence}"
    if (run.result.lower_bound or 0) > slots:
        return f"claims a lower bound of {run.result.lower_bound}, {evidence}"
    return None


def _refutation_of_objective_claim(run: Run, witnesses: Sequence[Run]) -> str | None:
    """Hold an optimum, or a bound on a built-in objective, against the schedules that fit in T."""
    result = run.result
    T = run.cell.T
    is_optimal = result.status == Status.OPTIMAL
    bound = result.objective_value if is_optimal else result.objective_bound
    if not T or bound is None or result.objective not in (None, *OBJECTIVE_NAMES):
        return None
    rivals = [
        witness
        for witness in witnesses
        if _slots_used(witness) <= T and witness.result.objective == result.objective
    ]
    if not rivals:
        return None
    best = min(rivals, key=_cost_of)
    bound_on_cost = -bound if result.maximised else bound
    if _cost_of(best) < bound_on_cost - _OBJECTIVE_TOLERANCE:
        claim = f"calls {bound} optimal" if is_optimal else f"bounds the objective by {bound}"
        return (
            f"{claim} at T = {T}, but "
            f"{best.cell.solver} has a checked schedule with {best.result.objective_value}."
        )
    return None


def _refutation_by_shortest_frame(run: Run) -> str | None:
    """Hold a run against a shortest frame that was proved outside the study's own runs."""
    result = run.result
    shortest = run.network.shortest
    if shortest is None or run.cell.T is None or not must_deliver_all(result.objective):
        return None
    subject = f"{run.cell.instance}: {run.cell.solver}"
    evidence = f"but the shortest frame was proved to have {shortest} slots."
    if result.found and _slots_used(run) < shortest:
        return f"{subject} has a checked schedule of {_slots_used(run)} slots, {evidence}"
    if result.status == Status.INFEASIBLE and not result.changed_by and shortest <= run.cell.T:
        return f"{subject} says infeasible at T = {run.cell.T}, {evidence}"
    return None


def _model_of(run: Run) -> tuple[str, int | None]:
    return run.cell.formulation, run.cell.T


def _slots_used(run: Run) -> int:
    """Return the length of a run's schedule, without the idle slots at its end."""
    return len(trim_schedule(run.result.schedule or ()))


def _cost_of(run: Run) -> float:
    """Return a run's objective value, with the sign under which less is better."""
    value = run.result.objective_value or 0
    return -value if run.result.maximised else value
