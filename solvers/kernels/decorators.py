"""The decorators that compile a function with Numba.

A *kernel* is a compiled function that Python calls. A *subroutine* is a compiled function that
only kernels and other subroutines call. Compiled code allocates nothing, so the caller of a kernel
gives it every array that it needs, usually grouped in named tuples.

To step through a kernel in a debugger, set the environment variable `NUMBA_DISABLE_JIT=1`. Kernels
and subroutines then run as plain Python. That is hundreds of times slower, so choose a tiny
instance, and a work limit in place of a time limit.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

from .cache import cache_on_disk
from .numba_internals import CALLED_FROM_KERNELS, CALLED_FROM_PYTHON

F = TypeVar("F", bound=Callable[..., Any])

# Without the GIL, threads run kernels side by side. Under NumPy's error model, a division by zero
# gives infinity and raises nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy"}

# Numba compiles a subroutine anew for each width of integer that it is called with. So an entry of
# a narrower array is converted with this function before it is passed on.
as_int64 = cast(Callable[[Any], int], np.int64)


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls, and keep its machine code on disk.

    Args:
        function: The function. It is compiled at its first call.
        **options: Further options of `numba.njit`.

    Returns:
        The compiled function, which releases the GIL while it runs.
    """
    if numba.config.DISABLE_JIT:
        # Hashes overflow on purpose. Machine code is silent about that, but NumPy's scalars warn.
        return np.errstate(all="ignore")(function)
    dispatcher = numba.njit(**_OPTIONS, **CALLED_FROM_PYTHON, **options)(function)
    cache_on_disk(dispatcher)
    return cast(F, dispatcher)


def fastmath_kernel(function: F) -> F:
    """Compile a kernel that may reorder its floating-point arithmetic, which is faster.

    Args:
        function: The function. Its rounding can differ between processors, so the validity of a
            proof or of a schedule must not rest on its result.

    Returns:
        The compiled function.
    """
    return kernel(function, fastmath=True)


def subroutine(function: F) -> F:
    """Compile a function into the kernels that call it.

    Args:
        function: The function.

    Returns:
        A function that Python cannot call. Leaving out the wrapper for Python saves compile time.
    """
    return cast(F, numba.njit(**_OPTIONS, **CALLED_FROM_KERNELS)(function))


def inline_subroutine(function: F) -> F:
    """Compile a subroutine of an inner loop, so that its body replaces each call of it.

    Args:
        function: The function. A real call would copy every field of the records that it takes.

    Returns:
        A function that Python cannot call.
    """
    return cast(F, numba.njit(forceinline=True, **_OPTIONS, **CALLED_FROM_KERNELS)(function))


def warm_up(function: Callable[[], None]) -> Callable[[], None]:
    """Mark a function that calls kernels on a tiny instance, only so that they are compiled.

    Args:
        function: The function, which a solver calls from `Solver.prepare`.

    Returns:
        A function that runs once in a process. With `NUMBA_DISABLE_JIT=1` it never runs, so that a
        breakpoint in a kernel is first hit on the user's own instance.
    """
    if numba.config.DISABLE_JIT:
        return lambda: None
    return cache(function)


@intrinsic
def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    """Emit the processor's instruction for this count. An intrinsic exists only as machine code."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero_undefined = context.get_constant(numba.boolean, False)
        return builder.cttz(arguments[0], is_zero_undefined)

    return word(word), generate


def _count_trailing_zeros_in_python(word: np.uint64) -> int:
    bits_under_lowest_one = ~word & (word - np.uint64(1))
    return int(bits_under_lowest_one).bit_count()


_trailing_zeros = (
    _count_trailing_zeros_in_python if numba.config.DISABLE_JIT else _count_trailing_zeros
)


@inline_subroutine
def lowest_bit(word: np.uint64) -> int:
    """Return the position of the lowest bit that is set, from 0 to 63, or 64 if none is set.

    Args:
        word: A set of up to 64 members, with one bit for each.
    """
    return as_int64(_trailing_zeros(word))
