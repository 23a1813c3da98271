"""Networks, schedules and the checker; generators and readers. No Pyomo, no solver."""

from typing import TYPE_CHECKING

from .._runtime.lazy_exports import keep_importable, lazy_exports

if TYPE_CHECKING:
    from .._runtime.errors import InputError, MeshslotError, SolverError, UnsupportedError
    from .channel import Channel
    from .evaluation.checker import Verdict, Violation, check
    from .evaluation.replay import replay
    from .instance_file import save
    from .network import Flow, Instance, Node
    from .readers.load import load
    from .schedule import Link, Schedule

__all__ = [
    "Channel",
    "Flow",
    "InputError",
    "Instance",
    "Link",
    "MeshslotError",
    "Node",
    "Schedule",
    "SolverError",
    "UnsupportedError",
    "Verdict",
    "Violation",
    "check",
    "load",
    "replay",
    "save",
]
__getattr__ = lazy_exports(
    __name__,
    {
        ".._runtime.errors": "InputError MeshslotError SolverError UnsupportedError",
        ".channel": "Channel",
        ".evaluation.checker": "Verdict Violation check",
        ".evaluation.replay": "replay",
        ".instance_file": "save",
        ".network": "Flow Instance Node",
        ".readers.load": "load",
        ".schedule": "Link Schedule",
    },
)

keep_importable(__name__, "checker", ".evaluation.checker")
keep_importable(__name__, "errors", ".._runtime.errors")
keep_importable(__name__, "lossy", ".evaluation")
keep_importable(__name__, "lossy.replay", ".evaluation.replay")
