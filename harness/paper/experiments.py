"""The studies behind the paper's figures. Each study has its own folder, and can be resumed."""

from pathlib import Path
from typing import NamedTuple

from ...instances import Instance
from ...instances.channel import SHADOWING_INTERPRETATIONS, Shadowing
from ...instances.generators import five, grid12
from ...solvers.host.registry import configure
from ..analysis.scores import ScoredRun
from ..analysis.views import views_of
from ..console import say
from ..study.execution import jobs_of, open_runner, write_run_files
from ..study.plan import Study

LOADED_FRAME = 20  # the frame length at which Fig. 6 raises the load
PAPER_GA = "ga[paper_measure=true]"
GA_SECONDS = 600  # never reached, since the GA stops by its own rules


class Protocol(NamedTuple):
    """The size of the experiments.

    Attributes:
        topologies: The number of draws of each network.
        ga_runs: The number of seeds with which the GA runs on each problem.
        frames: The frame lengths of Figs. 3 to 5.
        loads: The packets at every router, in Fig. 6.
        small_frames: The frame lengths of Fig. 7, on five nodes.
        seconds: The time limit of a solver that proves its answers.
        interpretations: The interpretations of the shadowing to run.
    """

    topologies: int
    ga_runs: int
    frames: tuple[int, ...]
    loads: tuple[int, ...]
    small_frames: tuple[int, ...]
    seconds: float
    interpretations: tuple[Shadowing, ...] = SHADOWING_INTERPRETATIONS


FULL = Protocol(
    topologies=10,
    ga_runs=5,
    frames=(10, 12, 14, 17, 20, 24),
    loads=tuple(range(4, 13)),
    small_frames=(7, 8, 9, 10, 15, 20),
    seconds=10,
)
QUICK = Protocol(
    topologies=3,
    ga_runs=1,
    frames=(10, 17, 20),
    loads=(6, 8, 9, 12),
    small_frames=(7, 10, 20),
    seconds=2,
)


class Findings(NamedTuple):
    """The runs of all experiments under one interpretation of the shadowing.

    Attributes:
        ga_by_frame: The GA on the 12-node grids at each frame length, for Figs. 3 to 5.
        shortest: `exact` on those grids, which shows where a schedule exists at all.
        ga_by_load: The GA at each load, for Fig. 6.
        exact_by_load: `exact` at each load.
        ga_small: The GA on five nodes, for Fig. 7.
        mip_small: The MIP solvers on five nodes.
    """

    ga_by_frame: list[ScoredRun]
    shortest: list[ScoredRun]
    ga_by_load: list[ScoredRun]
    exact_by_load: list[ScoredRun]
    ga_small: list[ScoredRun]
    mip_small: list[ScoredRun]


def runs_with_gateway(runs: list[ScoredRun], gateway: str) -> list[ScoredRun]:
    """Return the runs on the 12-node grid whose gateway is at one position.

    Args:
        runs: Runs on 12-node grids.
        gateway: The paper's name for the position: "A", "B" or "C".
    """
    return [run for run in runs if run.cell.instance.startswith(f"grid12-{gateway}-")]


def run_experiments(
    protocol: Protocol, folder: Path, jobs: int | None, fresh: bool, scheduler: str | None
) -> dict[Shadowing, Findings]:
    """Run the six studies, or as much of them as their folders lack.

    Args:
        protocol: The size of the experiments.
        folder: The folder in which each study gets a folder of its own.
        jobs: The number of runs at once, or None for as many as fit the cores.
        fresh: Whether to set stored runs aside, and start again.
        scheduler: The address of a Dask scheduler to run on, if any.

    Returns:
        The runs under each interpretation of the shadowing.

    Raises:
        InputError: If a folder cannot be used, or if `jobs` is out of range.
    """
    draws = [
        (seed, interpretation)
        for interpretation in protocol.interpretations
        for seed in range(protocol.topologies)
    ]
    grids = {grid12(gateway, *draw): draw[1] for gateway in "ABC" for draw in draws}
    small_networks = {five(*draw): draw[1] for draw in draws}
    interpretation_of = {
        instance.name: interpretation
        for instance, interpretation in (grids | small_networks).items()
    }
    grids_b = [grid12("B", *draw) for draw in draws]
    studies = _studies_of(protocol, list(grids), grids_b, list(small_networks))

    runs_by_study = []
    for number, (name, study) in enumerate(studies.items(), start=1):
        say(f"Study {number} of {len(studies)}: {name}")
        plan = study.plan()
        with open_runner(folder / name, jobs_of(jobs), fresh, scheduler) as runner:
            runner.run_study(plan)
            finished, _ = write_run_files(runner.folder, runner.store)
        runs_by_study.append(views_of(finished, {})[0].runs)

    findings = {}
    for interpretation in protocol.interpretations:
        parts = [
            [run for run in runs if interpretation_of[run.name] == interpretation]
            for runs in runs_by_study
        ]
        findings[interpretation] = Findings(*parts)
    return findings


def _studies_of(
    protocol: Protocol, grids: list[Instance], grids_b: list[Instance], small: list[Instance]
) -> dict[str, Study]:
    """Return the studies by their folders' names, in the order of the fields of `Findings`."""
    mip_solvers = ["lpsolve", "highs"]
    if advice := configure("lpsolve").solver.missing():
        say(f"Fig. 7 goes without lpsolve, which is not installed. {advice}")
        mip_solvers.remove("lpsolve")
    seeds = protocol.ga_runs
    seconds = protocol.seconds
    loads = protocol.loads
    return {
        "ga-by-frame": Study(grids, protocol.frames, [PAPER_GA], GA_SECONDS, seeds),
        "shortest": Study(grids, frames=[None], solvers=["exact"], time_limit=seconds),
        "ga-by-load": Study(grids_b, [LOADED_FRAME], [PAPER_GA], GA_SECONDS, seeds, loads),
        "exact-by-load": Study(grids_b, [LOADED_FRAME], ["exact"], seconds / 2, loads=loads),
        "ga-small": Study(small, protocol.small_frames, ["ga"], GA_SECONDS, seeds),
        # lp_solve takes its limit in whole seconds, and building the model comes off the limit.
        "mip-small": Study(small, protocol.small_frames, mip_solvers, time_limit=seconds + 0.5),
    }
