"""Runs, their store, tables, plots, the report and the command line."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

if TYPE_CHECKING:
    from .comparison import Comparison, compare, merge, open_study
    from .conformance import assert_conforms
    from .report.schedule import plot_schedule
    from .study.records import Run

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
        ".conformance": "assert_conforms",
        ".report.schedule": "plot_schedule",
        ".study.records": "Run",
    },
)
