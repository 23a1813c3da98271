"""Writing every file of a report: the CSV files, the LaTeX tables, the figures and the HTML page.

Each view has its own LaTeX files and figures. Their names have no suffix for the first view, and
end in "-2", "-3" and so on for the others. A report is written over an earlier one in the same
folder, so this module also removes the files that only the earlier report had.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ..._runtime.atomic_files import InUseError, make_folder, write_text
from ..analysis.views import View
from ..console import say
from ..plotting import plots, profile_plots
from ..plotting.figures import save_for_papers
from ..plotting.progress_plot import plot_progress
from ..study.records import Run
from .by_problem import instance_table, runs_table
from .by_solver import pairs_table, subsets_table, summary_tables
from .by_sweep import sweep_table
from .csv_tables import write_pairs, write_subsets, write_summary, write_summary_by_size
from .latex import latex_of
from .page import Section, report_page
from .table import Table

# By the stem of their files. Every view has them all, so none is left over from an earlier report.
FIGURES: dict[str, Callable[[View], Figure]] = {
    "quality": plots.plot_quality,
    "solved": profile_plots.plot_solved_over_time,
    "profiles": profile_plots.plot_profiles,
    "effort_profiles": profile_plots.plot_effort_profiles,
    "effort": plots.plot_effort,
    "time": plots.plot_seconds,
    "feasible": plots.plot_shares,
    "progress": plot_progress,
}
TABLES = ("summary", "subsets", "pairs", "sweep", "instances")  # the stems of the LaTeX files
CSV_FILES = {"summary.csv": write_summary, "subsets.csv": write_subsets, "pairs.csv": write_pairs}
_SUMMARY_BY_SIZE = "summary_by_size.csv"  # only for a study with several panels in a view


def write_report(
    folder: Path, views: Sequence[View], target: float, runs: Sequence[Run], warnings: Sequence[str]
) -> None:
    """Write the page, the CSV files, the figures and the LaTeX tables.

    A file that another program holds open is skipped with a message, unless it is the page.

    Args:
        folder: Where to write. The folder is made if it is missing.
        views: The study's views.
        target: The gap to the best schedule at which a run is on target, in percent.
        runs: The study's runs as they ended, which are held against each other.
        warnings: What a reader must know of the whole study.

    Raises:
        InputError: If the folder or a file cannot be written.
    """
    make_folder(folder)
    _write_csv_files(folder, views)
    _remove_files_of_further_views(folder, view_count=len(views))
    sections = []
    for view_number, view in enumerate(views, start=1):
        suffix = f"-{view_number}" if view_number > 1 else ""
        sections.append(_write_files_of_view(folder, view, suffix, warnings))
    write_text(folder / "report.html", report_page(sections, target, runs, warnings))


def _write_csv_files(folder: Path, views: Sequence[View]) -> None:
    for name, write in CSV_FILES.items():
        with _skipping_file_in_use():
            write(folder / name, views)
    if any(len(view.panels) > 1 for view in views):
        with _skipping_file_in_use():
            write_summary_by_size(folder / _SUMMARY_BY_SIZE, views)
    else:
        _remove_if_possible(folder / _SUMMARY_BY_SIZE)


def _write_files_of_view(folder: Path, view: View, suffix: str, warnings: Sequence[str]) -> Section:
    """Write a view's LaTeX files and figures, and return their content for the page."""
    tables = _build_tables(view)
    for stem in TABLES:
        with _skipping_file_in_use():
            write_text(folder / f"{stem}{suffix}.tex", latex_of(tables[stem], warnings))
    images = {}
    for stem, plot in FIGURES.items():
        with _skipping_file_in_use():
            images[stem] = save_for_papers(partial(plot, view), folder / f"{stem}{suffix}")
    return Section(view, tables, images, suffix)


def _build_tables(view: View) -> dict[str, list[tuple[View, Table]]]:
    panels = view.panels
    return {
        "summary": [(panel, table) for panel in panels for table in summary_tables(panel)],
        "subsets": [(panel, subsets_table(panel)) for panel in panels],
        "pairs": [(panel, pairs_table(panel)) for panel in panels],
        "sweep": [(panel, sweep_table(panel, view)) for panel in panels],
        "instances": [(panel, instance_table(panel)) for panel in panels],
        "runs": [(view, runs_table(view))],  # only for the page
    }


def _remove_files_of_further_views(folder: Path, view_count: int) -> None:
    """Remove what an earlier report wrote for the views that this report does not have."""
    view_number = view_count + 1
    while (folder / f"summary-{view_number}.tex").exists():
        for stem in FIGURES:
            _remove_if_possible(folder / f"{stem}-{view_number}.png")
            _remove_if_possible(folder / f"{stem}-{view_number}.pdf")
        for stem in TABLES:
            _remove_if_possible(folder / f"{stem}-{view_number}.tex")
        view_number += 1


def _remove_if_possible(path: Path) -> None:
    with suppress(OSError):  # the file is not there, or another program holds it open
        path.unlink()


@contextmanager
def _skipping_file_in_use() -> Iterator[None]:
    """Report a file that another program holds open, and go on with the other files."""
    try:
        yield
    except InUseError as error:
        say(str(error))
