"""How much memory is left: on the machine, or under a container's limit if that leaves less.

Linux limits the memory of a container or a cluster job through a *control group*. The groups form
a tree of folders, and the limit of every group above a process applies to that process too.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MEMBERSHIP = Path("/proc/self/cgroup")  # each line is "number:controller:path of the group"
CGROUPS = Path("/sys/fs/cgroup")


class _Names(NamedTuple):
    limit_file: str
    usage_file: str
    cache_statistic: str  # the part of the usage that is only cached files, and so can be freed


# Version 2 of control groups leaves the controller blank, and version 1 calls it "memory".
_NAMES_BY_CONTROLLER = {
    "": _Names("memory.max", "memory.current", "inactive_file"),
    "memory": _Names("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_bytes() -> int:
    """Return the bytes of memory that this process can still take."""
    on_the_machine = int(psutil.virtual_memory().available)
    return min([on_the_machine, *_free_bytes_under_limits()])


def _free_bytes_under_limits() -> Iterator[int]:
    """Yield what is left in this process's control group, and in each group above it."""
    if not MEMBERSHIP.exists():
        return
    for line in MEMBERSHIP.read_text().splitlines():
        _, controller, group_path = line.split(":", maxsplit=2)
        if controller not in _NAMES_BY_CONTROLLER:
            continue
        names = _NAMES_BY_CONTROLLER[controller]
        innermost = Path(group_path.lstrip("/"))
        for group in (innermost, *innermost.parents):
            # A group may be invisible from here, and one without a limit has "max" for a number.
            with suppress(OSError, ValueError):
                yield _free_bytes_in_group(CGROUPS / controller / group, names)


def _free_bytes_in_group(folder: Path, names: _Names) -> int:
    limit = int((folder / names.limit_file).read_text())
    usage = int((folder / names.usage_file).read_text())
    lines = (folder / "memory.stat").read_text().splitlines()
    statistics = dict(map(str.split, lines))
    return limit - usage + int(statistics.get(names.cache_statistic, 0))
