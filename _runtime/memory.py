"""How much memory is left: on the machine, or under a container's limit if that is less."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which version 2 of cgroups leaves blank: the limit, the use, and the statistic
# for that part of the use which is only cached files.
_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_bytes() -> int:
    return min([int(psutil.virtual_memory().available), *_left_under_limits()])


def _left_under_limits() -> Iterator[int]:
    """Of this process's control group, and of each one above it."""
    for line in MEMBERSHIP.read_text().splitlines() if MEMBERSHIP.exists() else ():
        _, controller, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents) if controller in _FILES else ():
            limit, use, cached = _FILES[controller]
            folder = CGROUPS / controller / level
            with suppress(OSError, ValueError):  # not visible here, or "max"
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                statistics = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                yield left + int(statistics.get(cached, 0))
