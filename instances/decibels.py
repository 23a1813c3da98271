"""Converting between decibels and linear ratios of power.

An instance gives gains, thresholds and noise in dB. Interference adds up on the linear scale, so
whatever sums interference converts first. The checker does not use this module: it keeps its own
arithmetic, so that a fault here cannot hide there.
"""

import math
from typing import Any

import numpy as np


def db_to_linear(decibels: Any) -> Any:
    """Return the linear ratio 10^(dB / 10). For example, -30 dB is 0.001, and -inf is 0.

    Args:
        decibels: A number, which gives a number, or else an array, a list or a tuple, which gives
            an array. Python computes the first and NumPy the second, so the last bit may differ.
    """
    if isinstance(decibels, list | tuple):
        decibels = np.asarray(decibels)
    return 10 ** (decibels / 10)


def linear_to_db(ratio: float) -> float:
    """Return a linear ratio in dB, which is 10 log10(ratio).

    Args:
        ratio: One number over 0.
    """
    return 10 * math.log10(ratio)
