"""Proving the shortest frames of a study's networks, in runs that are no part of its report."""

from collections.abc import Sequence

from ..._runtime.messages import join_names
from ...instances import InputError, Instance
from ...solvers import Problem, Result, Status
from ...solvers.host.default_solver import default_solver
from ...solvers.host.registry import SolverLike
from ...solvers.host.relative_frames import frame_at_offset, seconds_for_proof, without_objective
from ...solvers.interface import DEFAULT_TIME_LIMIT
from ..console import say
from .answers import shortest_frames_of
from .execution import Runner
from .plan import Study

# The cuts of `tight` hold for every schedule, so the shortest frame is the same as under `paper`.
FORMULATION = "tight"


def prove_for_offsets(runner: Runner, study: Study, solver: SolverLike | None) -> dict[str, int]:
    """Prove the shortest frame of every network of a study whose frames are counted from it.

    Args:
        runner: The runner of the study's folder.
        study: The study.
        solver: The solver for the proofs. With None, each network gets the default of `solve`.

    Returns:
        The shortest frames, by the digests of the networks.

    Raises:
        InputError: If a network's shortest frame was not proved, or if an offset leaves no slot.
    """
    networks = list(study.networks())
    instances = [network.instance for network in networks]
    proofs = _prove(runner, instances, solver, seconds_for_proof(study.time_limit))
    faults = {}
    for name, load, instance in networks:
        try:
            frame_at_offset(proofs[instance.digest], min(study.offsets))
        except InputError as error:
            faults[name if load is None else f"{name} at load {load}"] = str(error)
    if faults:
        raise InputError(
            f"{next(iter(faults.values()))} No run of the study was made. You can also leave out "
            f"the networks at fault: {join_names(list(faults))}."
        )
    return {digest: proof.T or 0 for digest, proof in proofs.items()}


def prove_what_runs_left_open(runner: Runner, study: Study, solver: SolverLike) -> None:
    """After a study, prove those shortest frames that its own runs have not settled.

    The report marks a proved shortest frame. A frame that stays unproved gets a notice.

    Args:
        runner: The runner of the study's folder.
        study: The study, whose runs have been made.
        solver: The solver for the proofs.
    """
    runs, _ = runner.store.read_runs()
    settled = shortest_frames_of(runs)
    instances = [instance for _, _, instance in study.networks() if instance.digest not in settled]
    proofs = _prove(runner, instances, solver, DEFAULT_TIME_LIMIT).values()
    if unproved := [proof.instance for proof in proofs if proof.status != Status.OPTIMAL]:
        say(f"The shortest frame was not proved for {join_names(unproved)}.", runner.quiet)


def _prove(
    runner: Runner, instances: Sequence[Instance], solver: SolverLike | None, time_limit: float
) -> dict[str, Result]:
    """Return the result of a run for the shortest frame, by digest, and store what is proved."""
    runs = {}
    for instance in instances:
        plain = without_objective(instance)
        study = Study(
            instances=[plain],
            frames=[None],
            solvers=[solver or default_solver(Problem(plain))],
            time_limit=time_limit,
            formulations=[FORMULATION],
        )
        (runs[instance.digest],) = study.plan()
    runner.run_outside_study(list(runs.values()), "shortest frames")
    runner.store.add_networks(instances)
    proofs = {digest: runner.store.read_result(run.coordinates.key) for digest, run in runs.items()}
    for digest, proof in proofs.items():
        if proof.status == Status.OPTIMAL and proof.T is not None:
            runner.store.save_shortest_frame(digest, proof.T)
    return proofs
