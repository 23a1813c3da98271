"""`compare` and `open_study`: studies from Python."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..instances import InputError, Instance, limits
from ..instances import load as load_instance
from ..instances.reach import stranded
from ..models.formulations import Formulation
from ..solvers.host.registry import SolverLike, split_specs
from ..solvers.interface import DEFAULT_TIME_LIMIT
from .console import say
from .ranges import numbers
from .report.tables import text_table
from .study import store
from .study.disagreements import changed_answers, disagreements
from .study.execution import executed
from .study.plan import Study
from .study.records import Run

Numbers = str | int | Iterable[int]
Source = Instance | str | Path
FormulationLike = str | Callable[..., Any]

DEFAULT_INSTANCES = ("five-0", "five-1", "five-2")


@dataclass(frozen=True)
class Comparison:
    """A study's finished runs. It prints as the table by T."""

    runs: Sequence[Run]

    @property
    def disagreements(self) -> list[str]:
        return disagreements(self.runs)

    def __str__(self) -> str:
        alarms = [f"DISAGREEMENT. {text}" for text in self.disagreements]
        return "\n".join([text_table(self.runs), *changed_answers(self.runs), *alarms])

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.runs)} runs>"


def compare(
    instances: Source | Iterable[Source] = DEFAULT_INSTANCES,
    T: Numbers | None = "7..20",
    solvers: SolverLike | Iterable[SolverLike] = "highs,scip,ga",
    *,
    seeds: int = 1,
    load: Numbers | None = None,
    formulation: FormulationLike | Iterable[FormulationLike] = "paper",
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    jobs: int | None = None,
    out: str | Path | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Comparison:
    """Runs every combination in killable processes. `T=None` asks for the shortest frame.

    With `out`, the study is stored there and resumed, beside `runs.csv` and the report.
    """
    frames = [None] if T is None else numbers("--T", T, 1, limits.SLOTS)
    loads = [None] if load is None else numbers("--load", load, 0, limits.PACKETS)
    sources = [instances] if isinstance(instances, Instance | str | Path) else instances
    networks = [s if isinstance(s, Instance) else load_instance(s) for s in sources]
    heaviest = None if load is None else max(packets or 0 for packets in loads)
    _require_paths([n if heaviest is None else n.with_backlog(heaviest) for n in networks], quiet)
    study = Study(
        networks, frames, _specs(solvers), time_limit, seeds, loads, _specs(formulation), threads
    )
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        runs = stack.enter_context(executed(study, folder, jobs, fresh, scheduler, quiet))
        if out is not None:
            from .report.page import write_report

            write_report(folder, runs)
    return Comparison(runs)


def open_study(folder: str | Path, every_command: bool = False) -> Comparison:
    """The runs of the latest command in that folder or, if asked, the latest of each kind."""
    with store.opened(Path(folder)) as runs_store:
        return Comparison(runs_store.runs(every_command)[0])


def _require_paths(networks: Sequence[Instance], quiet: bool) -> None:
    """Beside others, a network with stranded packets is only `infeasible`."""
    asked = [network for network in networks if network.objective != "delivered"]
    causes = [f"{network.name}: {cause}" for network in asked if (cause := stranded(network))]
    if causes and len(networks) == 1:
        raise InputError(causes[0])
    for cause in causes:
        say(f"{cause} Its runs are infeasible.", quiet)


def _specs(given: Any) -> list[Any]:
    """Text with commas, one function, class or solver, or several of any of these."""
    if isinstance(given, str) and not isinstance(given, Formulation):
        return split_specs(given)
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
