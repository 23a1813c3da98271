"""The studies behind the paper's figures. Each has its own folder, and resumes."""

from pathlib import Path
from typing import NamedTuple

from ...instances.generators import five, grid12
from ...solvers.host.registry import configure
from ..console import say
from ..study.execution import executed
from ..study.plan import Study
from ..study.records import Run

LOADED_FRAME = 20  # of Fig. 6
PAPER_GA = "ga[paper_measure=true]"
GA_SECONDS = 600  # never reached: the GA stops by its own rules


class Protocol(NamedTuple):
    topologies: int
    ga_runs: int
    frames: tuple[int, ...]
    loads: tuple[int, ...]
    small_frames: tuple[int, ...]
    exact_seconds: float


FULL = Protocol(10, 5, (*range(10, 23), 24), tuple(range(4, 13)), (7, 8, 9, 10, 12, 15, 20), 20)
QUICK = Protocol(3, 1, (10, 14, 17, 20), (4, 6, 8, 10, 12), (7, 10, 20), 3)


class Findings(NamedTuple):
    ga_by_frame: list[Run]  # Figs. 3 to 5
    shortest: list[Run]
    ga_by_load: list[Run]  # Fig. 6
    exact_by_load: list[Run]
    ga_small: list[Run]  # Fig. 7
    mip_small: list[Run]


def at_gateway(runs: list[Run], gateway: str) -> list[Run]:
    return [run for run in runs if run.cell.instance.startswith(f"grid12-{gateway}-")]


def run_experiments(
    protocol: Protocol, folder: Path, jobs: int | None, fresh: bool, scheduler: str | None
) -> Findings:
    seeds, runs, seconds = range(protocol.topologies), protocol.ga_runs, protocol.exact_seconds
    grids = [grid12(gateway, seed) for gateway in "ABC" for seed in seeds]
    loaded, small = [grid12("B", seed) for seed in seeds], [five(seed) for seed in seeds]
    mips = ["lpsolve", "highs"]
    if how := configure(mips[0]).solver.missing():
        say(f"Fig. 7 goes without {mips.pop(0)}, which is not installed. {how}")
    studies = {
        "ga-by-frame": Study(grids, protocol.frames, [PAPER_GA], GA_SECONDS, runs),
        "shortest": Study(grids, [None], ["exact"], seconds),
        "ga-by-load": Study(loaded, [LOADED_FRAME], [PAPER_GA], GA_SECONDS, runs, protocol.loads),
        "exact-by-load": Study(loaded, [LOADED_FRAME], ["exact"], seconds, 1, protocol.loads),
        "ga-small": Study(small, protocol.small_frames, ["ga"], GA_SECONDS, runs),
        "mip-small": Study(small, protocol.small_frames, mips, seconds / 2 + 0.5),
    }
    found = []
    for k, (name, study) in enumerate(studies.items(), 1):
        say(f"Study {k} of {len(studies)}: {name}")
        with executed(study, folder / name, jobs, fresh, scheduler) as finished:
            found.append(finished)
    return Findings(*found)
