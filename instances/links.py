"""Which links exist, what they carry, and how much interference they can bear.

A link's *interference budget* is the largest sum of other senders' linear gains at its receiver
under which the link still meets (8). It is the signal divided by the SIR threshold, less the noise.

The checker judges (8) in dB, whereas solvers add up linear gains, and the two round differently. So
each link has a budget on either side of the checker's. A proof may rule out only what exceeds
`loose_budget`, and a solver that builds a schedule may rely only on what fits `safe_budget`. What
lies between the two is for the checker to decide.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from .decibels import db_to_linear, linear_to_db
from .schedule import Link

SIR_TOLERANCE = 1e-9  # an SIR may miss its threshold by this share, as in the checker
SIR_ROUNDING = 1e-11  # a share far above what either way of summing thousands of gains can lose
MIN_SAFE_BUDGET = 1e-100  # under any gain, and still fit to divide by
ROUNDING_DB = 1e-9  # a gain plus a power level may land a hair under a floor that it meets
NO_LINK = -1
_BITS_FOR_A_NODE = 20  # enough for the index of any node


@dataclass(frozen=True, eq=False)
class LinkTable:
    """The links of a network, as arrays that are all indexed by the link e.

    There is one link for each sender, receiver and power level that can carry a packet. A link is
    the same on every channel, so channels do not appear here.

    Attributes:
        sender: The index of the sending node.
        receiver: The index of the receiving node.
        power_db: The power level.
        rate: The packets that the link carries in a slot.
        budget: The interference budget, as a linear gain. Rounding may leave it a little too low.
        safe_budget: A slightly smaller budget. With no more interference than this, the checker is
            sure to accept the link.
    """

    sender: np.ndarray
    receiver: np.ndarray
    power_db: np.ndarray
    rate: np.ndarray
    budget: np.ndarray
    safe_budget: np.ndarray

    @cached_property
    def loose_budget(self) -> np.ndarray:
        """A slightly larger budget. With more interference, the checker is sure to reject."""
        return self.budget * (1 + SIR_ROUNDING)

    @cached_property
    def reverse_link(self) -> np.ndarray:
        """For each link, the index of its `Link.back`, or `NO_LINK` if the table lacks that link.

        A table can hold millions of links, too many for a dictionary of `Link`s. So each link is
        packed into one integer key, and the reverse keys are found by binary search.
        """
        _, level = np.unique(self.power_db, return_inverse=True)
        keys = _pack_into_keys(level, self.sender, self.receiver)
        reverse_keys = _pack_into_keys(level, self.receiver, self.sender)
        order = keys.argsort()
        ranks = np.searchsorted(keys, reverse_keys, sorter=order)
        # A key above all others is ranked past the end. It has no match, so any candidate will do.
        candidates = order[ranks % max(1, len(order))]
        return np.where(keys[candidates] == reverse_keys, candidates, NO_LINK)

    def select(self, is_kept: np.ndarray) -> "LinkTable":
        """Return a table of some of the links, in the same order.

        Args:
            is_kept: For each link, whether to keep it.
        """
        return LinkTable(*(getattr(self, field.name)[is_kept] for field in fields(LinkTable)))

    def index_by_link(self, ids: Sequence[str], channels: int) -> dict[Link, int]:
        """Return every link on every channel as a `Link`, with its index in these arrays.

        Args:
            ids: The id of each node.
            channels: The number of channels. A link has the same index on all of them.
        """
        rows = zip(self.sender.tolist(), self.receiver.tolist(), self.power_db.tolist())
        return {
            Link(ids[i], ids[j], power_db, channel): e
            for e, (i, j, power_db) in enumerate(rows)
            for channel in range(channels)
        }


def _pack_into_keys(level: np.ndarray, sender: np.ndarray, receiver: np.ndarray) -> np.ndarray:
    level_bits = level.astype(np.int64) << (2 * _BITS_FOR_A_NODE)
    return np.asarray(level_bits + (sender << _BITS_FOR_A_NODE) + receiver)


def build_link_table(
    gain_db: np.ndarray,
    rate_table: Sequence[tuple[float, int]],
    power_levels_db: Sequence[float],
    sir_db: Sequence[float],
    noise_db: Sequence[float | None],
) -> LinkTable:
    """Find every link that has a rate over 0, and that meets (8) when no other node sends.

    Args:
        gain_db: The gains, as [sender, receiver].
        rate_table: Rows of (lowest gain in dB, packets a slot), with the highest gain first.
        power_levels_db: The power levels.
        sir_db: The SIR threshold of each receiver, with any margin added.
        noise_db: The noise at each receiver, or None where there is none.

    Returns:
        The links, ordered by power level, then by sender, and then by receiver.
    """
    rising_rows = rate_table[::-1]
    floors_db = np.array([floor_db for floor_db, _ in rising_rows])
    rates = np.array([rate for _, rate in rising_rows])

    is_heard = [gain_db + level_db + ROUNDING_DB >= floors_db[0] for level_db in power_levels_db]
    level, sender, receiver = np.nonzero(is_heard)
    power_db = np.array(power_levels_db)[level]
    signal_db = gain_db[sender, receiver] + power_db
    rate = rates[floors_db.searchsorted(signal_db + ROUNDING_DB, side="right") - 1]

    noise = db_to_linear([-np.inf if value is None else value for value in noise_db])[receiver]
    bearable = db_to_linear(signal_db) * (1 + SIR_TOLERANCE) / db_to_linear(sir_db)[receiver]
    # The noise may cancel all of `bearable` but its rounding error, so the noise is understated.
    budget = bearable - noise * (1 - SIR_ROUNDING)
    safe_budget = np.maximum(bearable * (1 - SIR_ROUNDING) - noise, MIN_SAFE_BUDGET)

    table = LinkTable(sender, receiver, power_db, rate, budget, safe_budget)
    if noise.any():
        return table.select((rate > 0) & _clears_noise(signal_db, receiver, sir_db, noise_db))
    if rates[0] == 0:
        return table.select(rate > 0)
    return table


def _clears_noise(
    signal_db: np.ndarray,
    receiver: np.ndarray,
    sir_db: Sequence[float],
    noise_db: Sequence[float | None],
) -> np.ndarray:
    """Tell for each link whether it meets (8) against the noise alone.

    The noise goes to the linear scale and back, so that it is rounded step by step as in the
    checker. The two then know exactly the same links.
    """
    rounded_noise_db = np.array(
        [-math.inf if value is None else linear_to_db(db_to_linear(value)) for value in noise_db]
    )
    margin_db = signal_db - rounded_noise_db[receiver] - np.array(sir_db)[receiver]
    return np.asarray(margin_db >= -linear_to_db(1 + SIR_TOLERANCE))
