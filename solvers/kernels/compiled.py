"""What the compiled kernels share: the decorator, and a random generator that they can inline."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import boolean, njit
from numba.extending import intrinsic

from .cache import cache_on_disk
from .numba_internals import CALLED_FROM_KERNELS, CALLED_FROM_PYTHON

F = TypeVar("F", bound=Callable[..., Any])


_OPTIONS = {"nogil": True, "error_model": "numpy"}


# Numba compiles a part anew for each width of integer that it is called with.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: F, **options: Any) -> F:
    """Compiled, free of the GIL, and cached on disk where that can be written."""
    dispatcher = njit(**_OPTIONS, **CALLED_FROM_PYTHON, **options)(function)
    cache_on_disk(dispatcher)
    return cast(F, dispatcher)


def rough_kernel(function: F) -> F:
    """Faster, as it may reorder its arithmetic. No proof and no schedule may rest on it."""
    return kernel(function, fastmath=True)


def part(function: F) -> F:
    """Compiled into the kernels that call it. Python cannot call it: that compiles faster."""
    return cast(F, njit(**_OPTIONS, **CALLED_FROM_KERNELS)(function))


def inlined(function: F) -> F:
    """A part for an inner loop. A call would copy every field of the records that it takes."""
    return cast(F, njit(forceinline=True, **_OPTIONS, **CALLED_FROM_KERNELS)(function))


@intrinsic
def _trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero_undefined = context.get_constant(boolean, False)
        return builder.cttz(arguments[0], is_zero_undefined)

    return word(word), generate


@inlined
def lowest_bit(word: np.uint64) -> int:
    return wide(_trailing_zeros(word))


def generator(*seeds: int) -> np.ndarray:
    """The state of a SplitMix64 generator. Padded, so that two threads share no cache line."""
    return np.random.SeedSequence(seeds).generate_state(32, np.uint64)


@part
def bits(rng: np.ndarray) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return mixed(rng[0])


@part
def mixed(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@part
def below(rng: np.ndarray, n: int) -> int:
    return int(np.int64(((bits(rng) >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32)))


@part
def uniform(rng: np.ndarray) -> float:
    return float(np.int64(bits(rng) >> np.uint64(11))) / 2.0**53
