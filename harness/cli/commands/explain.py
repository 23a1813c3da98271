"""`explain`."""

from argparse import Namespace

from ...._runtime.errors import printable
from ....instances import Instance, MeshslotError
from ....instances.reachability import stranded
from ....models.build import build_model
from ....models.formulations import Formulation
from ....models.inspection.explanation import explain
from ....models.inspection.relaxation import relaxation_bound, relaxation_is_feasible
from ....solvers import Problem, Status
from ....solvers.host.solving import default_run
from ...console import status_line
from ...workers.task import Task
from ...workers.worker import Worker
from ..exit_codes import DONE
from ..inputs import frame_of, instance_of

SECONDS = 20  # for each question about the relaxation


def run_explain(flags: Namespace) -> int:
    T, instance = frame_of(flags.T), instance_of(flags.instance, flags)
    formulation = Formulation(flags.formulation)
    schedule = "schedule that delivers every packet" if instance.reliability else "schedule"
    m = build_model(instance, T, formulation)
    print(
        f"{instance.name} at T = {T}, formulation {flags.formulation}\n\n{explain(m)}", flush=True
    )
    try:
        solvable = relaxation_is_feasible(m, SECONDS)
        whose = f"the model as changed by {formulation} has" if formulation.is_users else "there is"
        verdict = "has a solution" if solvable else f"has no solution, so {whose} no {schedule}"
        print(f"LP relaxation: at T = {T} it {verdict}.", flush=True)
        if not stranded(instance):
            print(_strength(instance.replace(objective=None, reliability=None), formulation))
    except MeshslotError as error:  # too large, or a cut for this T alone: the rest still stands
        print(f"The relaxation's strength is not measured. {printable(str(error))}")
    return DONE


def _strength(instance: Instance, formulation: str) -> str:
    with status_line("seeking the shortest frame"), Worker() as worker:
        bound = relaxation_bound(instance, formulation, SECONDS)
        solver, start = default_run(Problem(instance))
        truth = worker.run(Task(instance, None, solver, SECONDS / 2, "tight", start=start)).result
    if truth.status == Status.OPTIMAL:
        length = f"{truth.T}: a gap of {(truth.T or 0) - bound}"
    else:
        at_most = f" and at most {truth.T}" if truth.found else ""
        length = f"at least {max(bound, truth.lower_bound or 0)}{at_most}"
    return f"It allows a frame of {bound} slots. The shortest has {length}."
