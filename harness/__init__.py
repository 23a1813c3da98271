"""Runs, their store, tables, plots, the report and the command line."""

from typing import TYPE_CHECKING

from .._runtime.lazy_exports import keep_importable, lazy_exports

if TYPE_CHECKING:
    from .comparison import Comparison, compare, merge, open_study
    from .plotting.schedule import plot_schedule
    from .study.records import Run
    from .verification.solvers import assert_conforms

__all__ = [
    "Comparison",
    "Run",
    "assert_conforms",
    "compare",
    "merge",
    "open_study",
    "plot_schedule",
]
__getattr__ = lazy_exports(
    __name__,
    {
        ".comparison": "Comparison compare merge open_study",
        ".verification.solvers": "assert_conforms",
        ".plotting.schedule": "plot_schedule",
        ".study.records": "Run",
    },
)

keep_importable(__name__, "conformance", ".verification.solvers")
keep_importable(__name__, "conformance.kit", ".verification.solvers.kit")
keep_importable(__name__, "run", ".study.records")
