"""Every file of a report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path

from matplotlib.figure import Figure

from ..._runtime.atomic_files import InUseError, make_folder, write_text
from ..analysis.views import View
from ..console import say
from ..plotting import plots, profile_plots
from ..plotting.figures import save_for_papers
from ..plotting.progress_plot import progress
from ..study.records import Run
from .by_problem import instance_table, runs_table, sweep_table
from .by_solver import pairs_table, subsets_table, summary_tables
from .csv_tables import write_pairs, write_subsets, write_summary, write_summary_by_size
from .latex import latex_of
from .page import Section, report_page

# Every study has them all, so that none is left over from an earlier command.
FIGURES: dict[str, Callable[[View], Figure]] = {
    "quality": plots.quality,
    "solved": profile_plots.solved,
    "profiles": profile_plots.profiles,
    "effort_profiles": profile_plots.effort_profiles,
    "effort": plots.effort,
    "time": plots.times,
    "feasible": plots.shares,
    "progress": progress,
}
TABLES = ("summary", "subsets", "pairs", "sweep", "instances")
CSV_FILES = {"summary.csv": write_summary, "subsets.csv": write_subsets, "pairs.csv": write_pairs}
BY_SIZE = "summary_by_size.csv"


def write_report(
    folder: Path, views: Sequence[View], target: float, runs: Sequence[Run], warnings: Sequence[str]
) -> None:
    """Write the page, the CSV files, the figures and the LaTeX tables.

    Args:
        folder: Where to write.
        views: The study's views.
        target: The gap to the best schedule at which a run is on target, in percent.
        runs: The study's runs as they ended, which are held against each other.
        warnings: What a reader must know of the whole study.
    """
    make_folder(folder)
    for name, write in CSV_FILES.items():
        with _even_if_open():
            write(folder / name, views)
    if any(view.panels[1:] for view in views):
        with _even_if_open():
            write_summary_by_size(folder / BY_SIZE, views)
    else:
        _remove(folder / BY_SIZE)
    _remove_questions(folder, first=len(views) + 1)
    sections = []
    for k, view in enumerate(views, 1):
        suffix, panels = f"-{k}" * (k > 1), view.panels
        tables = {
            "summary": [(p, table) for p in panels for table in summary_tables(p)],
            "subsets": [(p, subsets_table(p)) for p in panels],
            "pairs": [(p, pairs_table(p)) for p in panels],
            "sweep": [(p, sweep_table(p, view)) for p in panels],
            "instances": [(p, instance_table(p)) for p in panels],
        }
        for name, own in tables.items():
            with _even_if_open():
                write_text(folder / f"{name}{suffix}.tex", latex_of(own, warnings))
        images = {}
        for name, plot in FIGURES.items():
            with _even_if_open():
                images[name] = save_for_papers(partial(plot, view), folder / f"{name}{suffix}")
        sections.append(
            Section(view, tables | {"runs": [(view, runs_table(view))]}, images, suffix)
        )
    write_text(folder / "report.html", report_page(sections, target, runs, warnings))


def _remove_questions(folder: Path, first: int) -> None:
    """The files that an earlier report wrote for its further questions."""
    for k in count(first):
        if not (folder / f"summary-{k}.tex").exists():
            return
        names = [f"{name}-{k}.{kind}" for name in FIGURES for kind in ("png", "pdf")]
        for name in (*names, *(f"{name}-{k}.tex" for name in TABLES)):
            _remove(folder / name)


def _remove(path: Path) -> None:
    with suppress(OSError):  # it is not there, or another program holds it open
        path.unlink()


@contextmanager
def _even_if_open() -> Iterator[None]:
    """A file that another program holds open costs none of the others."""
    try:
        yield
    except InUseError as error:
        say(str(error))
