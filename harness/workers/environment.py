"""The hardware and the library versions that a run had, which a study stores with its result."""

import os
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

LIBRARIES = ("meshslot", "pyomo", "highspy", "pyscipopt", "pygad", "numba", "numpy", "scipy")
BYTES_A_GIB = 2**30


def available_cores() -> int:
    """Return the number of cores that this process may use. A cluster job may not have all."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def describe_environment() -> dict[str, str]:
    """Return the hardware, the system, and the versions of Python and `LIBRARIES`, as text."""
    machine = {
        "processor": _processor_name(),
        "cores": str(available_cores()),
        "memory": f"{psutil.virtual_memory().total / BYTES_A_GIB:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    return machine | {name: version(name) for name in LIBRARIES}


def _processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        model = re.search(r"model name\s*: (.*)", cpuinfo.read_text())
        if model:
            return model[1]
    return platform.processor() or platform.machine()
