"""The studies behind the paper's figures. Each has its own folder, and resumes."""

from pathlib import Path
from typing import NamedTuple

from ...instances.channel import READINGS, Shadowing
from ...instances.generators import five, grid12
from ...solvers.host.registry import configure
from ..analysis.scores import Scored
from ..analysis.views import views_of
from ..console import say
from ..study.execution import jobs_of, open_runner, write_run_files
from ..study.plan import Study

LOADED_FRAME = 20  # of Fig. 6
PAPER_GA = "ga[paper_measure=true]"
GA_SECONDS = 600  # never reached: the GA stops by its own rules


class Protocol(NamedTuple):
    topologies: int
    ga_runs: int
    frames: tuple[int, ...]
    loads: tuple[int, ...]
    small_frames: tuple[int, ...]
    seconds: float  # for a run of an exact solver
    readings: tuple[Shadowing, ...] = READINGS


FULL = Protocol(10, 5, (10, 12, 14, 17, 20, 24), tuple(range(4, 13)), (7, 8, 9, 10, 15, 20), 10)
QUICK = Protocol(3, 1, (10, 17, 20), (6, 8, 9, 12), (7, 10, 20), 2)


class Findings(NamedTuple):
    """Under one reading of the shadowing."""

    ga_by_frame: list[Scored]  # Figs. 3 to 5
    shortest: list[Scored]
    ga_by_load: list[Scored]  # Fig. 6
    exact_by_load: list[Scored]
    ga_small: list[Scored]  # Fig. 7
    mip_small: list[Scored]


def at_gateway(runs: list[Scored], gateway: str) -> list[Scored]:
    return [run for run in runs if run.cell.instance.startswith(f"grid12-{gateway}-")]


def run_experiments(
    protocol: Protocol, folder: Path, jobs: int | None, fresh: bool, scheduler: str | None
) -> dict[Shadowing, Findings]:
    runs, seconds = protocol.ga_runs, protocol.seconds
    draws = [
        (seed, reading) for reading in protocol.readings for seed in range(protocol.topologies)
    ]
    by_reading = {grid12(gateway, *draw): draw[1] for gateway in "ABC" for draw in draws}
    grids, loaded = list(by_reading), [grid12("B", *draw) for draw in draws]
    by_reading |= (small := {five(*draw): draw[1] for draw in draws})
    reading_of = {instance.name: reading for instance, reading in by_reading.items()}
    mips = ["lpsolve", "highs"]
    if how := configure(mips[0]).solver.missing():
        say(f"Fig. 7 goes without {mips.pop(0)}, which is not installed. {how}")
    studies = {
        "ga-by-frame": Study(grids, protocol.frames, [PAPER_GA], GA_SECONDS, runs),
        "shortest": Study(grids, [None], ["exact"], seconds),
        "ga-by-load": Study(loaded, [LOADED_FRAME], [PAPER_GA], GA_SECONDS, runs, protocol.loads),
        "exact-by-load": Study(loaded, [LOADED_FRAME], ["exact"], seconds / 2, 1, protocol.loads),
        "ga-small": Study(list(small), protocol.small_frames, ["ga"], GA_SECONDS, runs),
        # lp_solve takes whole seconds, and building the model comes off the limit.
        "mip-small": Study(list(small), protocol.small_frames, mips, seconds + 0.5),
    }
    found = []
    for k, (name, study) in enumerate(studies.items(), 1):
        say(f"Study {k} of {len(studies)}: {name}")
        plan = study.plan()
        with open_runner(folder / name, jobs_of(jobs), fresh, scheduler) as runner:
            runner.run_study(plan)
            finished, _ = write_run_files(runner.folder, runner.store)
        found.append(views_of(finished, {})[0].runs)
    return {
        reading: Findings(*([r for r in part if reading_of[r.name] == reading] for part in found))
        for reading in protocol.readings
    }
