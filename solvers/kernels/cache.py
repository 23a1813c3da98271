"""Numba's cache on disk, made to follow all the source that goes into a kernel.

Numba checks only a kernel's own file, though parts, constants and records from other files are
compiled into it, and pip leaves the cache behind at an upgrade. So a kernel's files are named by
a hash of every folder that they can come from.
"""

import logging
from functools import cache
from pathlib import Path
from typing import Any

from ..._runtime.source_digests import source_digest
from .numba_internals import attach_cache

FOLDERS = (
    *(f"solvers/{name}" for name in ("kernels", "ga", "greedy", "search", "exact", "reliable")),
    "models/bounds/lagrangian",
)


def cache_on_disk(dispatcher: Any) -> None:
    """Keep the machine code of a function that `njit` has decorated, for later processes."""
    attach_cache(dispatcher, _digest(), _announce)


@cache
def _digest() -> str:
    return source_digest(Path(__file__).parents[2] / folder for folder in FOLDERS)[:12]


@cache
def _announce(is_kept: bool) -> None:
    if is_kept:
        afterwards = "The result is kept."
    else:
        afterwards = "To keep the result, set NUMBA_CACHE_DIR to a folder that can be written."
    logging.getLogger("meshslot").warning(f"Compiling, for up to half a minute. {afterwards}")
