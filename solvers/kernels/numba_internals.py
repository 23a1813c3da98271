"""All that meshslot uses of Numba's private parts.

Numba has no public way to name or check the files of its cache, or to leave out its reference
counts. `pyproject.toml` therefore has an upper bound on Numba, and
`tests/solvers/kernels/test_compiled.py` shows whether a new release still fits this module.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.serialize import dumps

# Options of `njit`. Compiled code allocates nothing: its caller gives it arrays. That lets Numba
# drop its reference counts (`_nrt`), which otherwise cost more than the work.
CALLED_FROM_PYTHON = {"_nrt": False, "no_cfunc_wrapper": True}
CALLED_FROM_KERNELS = {**CALLED_FROM_PYTHON, "no_cpython_wrapper": True}


def attach_cache(dispatcher: Any, label: str, on_compile: Callable[[bool], None]) -> None:
    """Give a compiled function a cache on disk, whose damaged files are compiled again.

    Args:
        dispatcher: What `njit` returned for the function.
        label: A part of the name of each file. Files with another label are deleted.
        on_compile: Is called before each compilation, with whether the result can be kept.
    """
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, label, on_compile)
    except RuntimeError:  # Numba found no folder to write to
        dispatcher._cache = _NoCache(on_compile)


class _CheckedFiles(CompileResultCacheImpl):
    """Machine code is stored with a checksum, since damaged code would crash or miscalculate."""

    def __init__(self, function: Callable[..., Any], label: str) -> None:
        self._label = label
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self._label}"

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = dumps(super().reduce(compiled))
        return self._checksum(content), content

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, content = stored
        if checksum != self._checksum(content):
            raise ValueError(f"The cached code of {self.filename_base} is damaged.")
        return super().rebuild(context, pickle.loads(content))

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.filename_base.encode() + content).digest()


class _Cache(FunctionCache):
    """A cache that treats a damaged file as absent, and deletes the files of other labels."""

    def __init__(
        self, function: Callable[..., Any], label: str, on_compile: Callable[[bool], None]
    ) -> None:
        self._label = label
        self._on_compile = on_compile
        self._impl_class = lambda function: _CheckedFiles(function, label)
        super().__init__(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Unpickling a damaged file can raise almost any exception.
        with suppress(Exception):
            compiled = super().load_overload(signature, context)
            if compiled is not None:
                return compiled
        self._on_compile(True)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only the cache
            for file in Path(self.cache_path).glob("*.nb[ic]"):
                if self._label not in file.name:
                    file.unlink(missing_ok=True)
            try:
                super().save_overload(signature, compiled)
            except Exception:
                # Saving reads the function's index first, so a damaged index must be replaced.
                self.flush()
                super().save_overload(signature, compiled)


class _NoCache(NullCache):
    """A stand-in that keeps nothing, and only reports that a compilation begins."""

    def __init__(self, on_compile: Callable[[bool], None]) -> None:
        self._on_compile = on_compile

    def load_overload(self, signature: Any, context: Any) -> None:
        self._on_compile(False)
