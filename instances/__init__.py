"""Networks, schedules and the checker; generators and readers. No Pyomo, no solver."""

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
