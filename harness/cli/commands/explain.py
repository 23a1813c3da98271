"""The command `explain`, which prints a model and the strength of its LP relaxation."""

from argparse import Namespace

from ...._runtime.messages import escape_unprintable
from ....instances import Instance, MeshslotError
from ....instances.reachability import explain_undeliverable
from ....models.build import build_model
from ....models.formulations import Formulation
from ....models.inspection.explanation import explain
from ....models.inspection.relaxation import relaxation_bound, relaxation_is_feasible
from ....solvers import Problem, Status
from ....solvers.host.default_solver import default_solver_and_start
from ...console import status_line
from ...workers.task import Task
from ...workers.worker import Worker
from ..exit_codes import DONE
from ..inputs import parse_single_frame, read_solvable_instance

SECONDS = 20  # for each question about the relaxation


def run(flags: Namespace) -> int:
    """Print the model's constraints, whether its relaxation is feasible, and its bound.

    Args:
        flags: The parsed command line.

    Returns:
        The exit code.

    Raises:
        InputError: If a flag is wrong, or if a file cannot be read or written.
    """
    T = parse_single_frame(flags.T)
    instance = read_solvable_instance(flags.instance, flags)
    formulation = Formulation(flags.formulation)
    m = build_model(instance, T, formulation)
    print(
        f"{instance.name} at T = {T}, formulation {flags.formulation}\n\n{explain(m)}", flush=True
    )
    try:
        if relaxation_is_feasible(m, SECONDS):
            verdict = "has a solution"
        else:
            whose = (
                f"the model as changed by {formulation} has" if formulation.is_users else "there is"
            )
            schedule = "schedule that delivers every packet" if instance.reliability else "schedule"
            verdict = f"has no solution, so {whose} no {schedule}"
        print(f"LP relaxation: at T = {T} it {verdict}.", flush=True)
        if not explain_undeliverable(instance):
            plain = instance.replace(objective=None, reliability=None)
            if instance.objective:  # which can decide the families that a formulation applies
                print("The next line is about the model without the objective.")
            print(_describe_gap(plain, formulation))
    except MeshslotError as error:  # too large, or a cut for this T alone: the rest still stands
        print(f"The relaxation's strength is not measured. {escape_unprintable(str(error))}")
    return DONE


def _describe_gap(instance: Instance, formulation: str) -> str:
    """Compare the shortest frame that the relaxation allows with the true shortest frame."""
    with status_line("seeking the shortest frame"), Worker() as worker:
        bound = relaxation_bound(instance, formulation, SECONDS)
        solver, start = default_solver_and_start(Problem(instance))
        task = Task(
            instance,
            T=None,
            solver=solver,
            time_limit=SECONDS / 2,
            formulation="tight",
            start=start,
        )
        shortest = worker.run(task).result
    if shortest.status == Status.OPTIMAL:
        length = f"{shortest.T}: a gap of {(shortest.T or 0) - bound}"
    else:
        at_most = f" and at most {shortest.T}" if shortest.found else ""
        length = f"at least {max(bound, shortest.lower_bound or 0)}{at_most}"
    return f"It allows a frame of {bound} slots. The shortest has {length}."
