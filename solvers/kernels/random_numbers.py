"""SplitMix64, a random generator that is small enough to be compiled into a kernel's inner loop.

The generator's state is a 64-bit counter. Each draw adds a fixed odd number to the counter, and
returns a hash of the sum. The counter is entry 0 of an array, called `rng` wherever it is passed,
so that a kernel can advance it in place.
"""

import numpy as np

from .decorators import subroutine

_COUNTER_STEP = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
_PADDED_WORDS = 32  # so that the counters of two threads share no cache line


def new_random_state(*seeds: int) -> np.ndarray:
    """Return the state of a new generator. Each thread needs a state of its own.

    Args:
        *seeds: Non-negative integers, which together fix every draw.
    """
    return np.random.SeedSequence(seeds).generate_state(_PADDED_WORDS, np.uint64)


@subroutine
def hash_word(word: np.uint64) -> np.uint64:
    """Return a hash of 64 bits, each of which depends on every bit of the word.

    Args:
        word: Any 64 bits. No two words have the same hash.
    """
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@subroutine
def random_bits(rng: np.ndarray) -> np.uint64:
    """Return 64 random bits.

    Args:
        rng: The generator's state, which advances by one draw.
    """
    rng[0] += _COUNTER_STEP
    return hash_word(rng[0])


@subroutine
def random_below(rng: np.ndarray, count: int) -> int:
    """Return a random integer from 0 to `count` - 1.

    Args:
        rng: The generator's state, which advances by one draw.
        count: The number of possible results, from 1 to 2**32.
    """
    # Read 32 bits as a fraction of 2**32, and multiply. That is faster than taking a remainder.
    fraction = random_bits(rng) >> np.uint64(32)
    return int(np.int64((fraction * np.uint64(count)) >> np.uint64(32)))


@subroutine
def random_uniform(rng: np.ndarray) -> float:
    """Return a random number that is at least 0 and less than 1.

    Args:
        rng: The generator's state, which advances by one draw.
    """
    top_53_bits = random_bits(rng) >> np.uint64(11)  # a float holds 53 bits exactly
    return float(np.int64(top_53_bits)) / 2.0**53
