"""The harness: studies that compare solvers, their reports, and the command line.

Start at `comparison.py`. It plans and stores a study with `study/`, whose runs are made by the
processes of `workers/`. `analysis/` computes statistics from the runs, and `report/` and
`plotting/` show them. `cli/` holds the commands, `paper/` the paper's experiments, `verification/`
the tests of users' solvers and formulations, and `tsch/` the export of a schedule to a radio stack.
"""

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
