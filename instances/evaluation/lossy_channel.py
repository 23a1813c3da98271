"""The lossy channel of a replay: which transmissions get through, in each of many runs.

Each run has a *phase*, which is the hop of the hopping sequence at which its frame starts. With
measured loss a run also has a measurement round, whose delivery ratios and fades it uses. Without,
each pair has a drawn fade for each run and hop, and the curve of `loss.py` gives the ratio.

A transmission gets through if its SIR meets the threshold, counting only the nodes that really
send in that run, and if it then wins a draw with its pair's delivery ratio.
"""

from collections.abc import Sequence

import numpy as np

from ..decibels import db_to_linear
from ..links import SIR_TOLERANCE
from ..loss import FADING_DB, HOPPING, modelled_ratio
from ..network import Instance
from ..schedule import Link

FADE_POOL_SIZE = 2**20


class LossyChannel:
    """The radio conditions of all runs of one replay.

    Args:
        instance: The network, with or without measured loss.
        runs: The number of runs.
        rng: The source of all random draws.

    Attributes:
        rounds: The number of measurement rounds, which is 0 without measured loss.
        round_of_run: Each run's measurement round. The runs take the rounds in turn.
    """

    def __init__(self, instance: Instance, runs: int, rng: np.random.Generator) -> None:
        self._instance = instance
        self._runs = runs
        self._rng = rng
        loss = instance.loss
        self.rounds = loss.sweeps if loss else 0
        self.round_of_run = np.arange(runs) % max(1, self.rounds)
        self._phase_of_run = rng.integers(len(HOPPING), size=runs)

        # A fade for every pair, run and hop would not fit into memory, so all pairs share a pool.
        self._fade_seed = int(rng.integers(2**62))
        self._fade_pool_db = FADING_DB * rng.standard_normal(FADE_POOL_SIZE)

        if loss:
            fades_db = np.zeros(loss.ratios.shape) if loss.fades_db is None else loss.fades_db
            self._row_by_pair = loss.row_by_pair
            self._measured_ratios = loss.by_hop(loss.ratios)  # [row, measurement round, hop]
            self._measured_fades_db = loss.by_hop(fades_db)

    def transmit(
        self, t: int, links: Sequence[Link], is_sending: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Draw the outcome of transmissions that are on the air together.

        Args:
            t: The slot.
            links: The slot's links, or the reverse links of their acknowledgements.
            is_sending: For each link, whether it sends in each run.

        Returns:
            For each link, whether its transmission gets through in each run.
        """
        gets_through = []
        for e, link in enumerate(links):
            hop = (self._phase_of_run + t + link.channel) % len(HOPPING)
            ratio, signal_db = self._ratio_and_level(link, link.receiver, hop)
            interference = np.zeros(self._runs)
            for f, other in enumerate(links):
                if other.channel == link.channel and other.sender != link.sender:
                    _, level_db = self._ratio_and_level(other, link.receiver, hop)
                    interference += np.where(is_sending[f], db_to_linear(level_db), 0.0)
            meets_threshold = self._meets_threshold(link.receiver, signal_db, interference)
            wins_draw = self._rng.random(self._runs) < ratio
            gets_through.append(is_sending[e] & meets_threshold & wins_draw)
        return gets_through

    def _meets_threshold(
        self, receiver_id: str, signal_db: np.ndarray, interference: np.ndarray
    ) -> np.ndarray | bool:
        """Tell by run whether a signal clears the interference and the noise, with no margin."""
        receiver = self._instance.node(receiver_id)
        threshold_db = self._instance.sir_db if receiver.sir_db is None else receiver.sir_db
        noise_db = self._instance.noise_db if receiver.noise_db is None else receiver.noise_db
        if noise_db is not None:
            interference = interference + db_to_linear(noise_db)
        if not interference.any():
            return True
        return db_to_linear(signal_db - threshold_db) * (1 + SIR_TOLERANCE) >= interference

    def _ratio_and_level(
        self, link: Link, listener: str, hop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return by run the delivery ratio and the level in dB of a link's sender at a listener."""
        instance = self._instance
        i = instance.index[link.sender]
        j = instance.index[listener]
        mean_level_db = instance.gain_db.item(i, j) + link.power_db
        if instance.loss is None:
            level_db = mean_level_db + self._modelled_fades_db(i, j, hop)
            return modelled_ratio(level_db - instance.floor_db), level_db

        row = self._row_by_pair.get((link.sender, listener))
        if row is None:  # the trace lacks the pair, which delivers nothing but may still interfere
            return np.zeros(self._runs), np.full(self._runs, mean_level_db)
        ratio = self._measured_ratios[row, self.round_of_run, hop]
        fade_db = self._measured_fades_db[row, self.round_of_run, hop]
        return ratio, np.where(ratio > 0, mean_level_db + fade_db, -np.inf)

    def _modelled_fades_db(self, i: int, j: int, hop: np.ndarray) -> np.ndarray:
        """Return a pair's fade in each run.

        A hash picks the pair's stretch of the pool. The pair therefore has the same fade in both
        directions, and whenever the same run and hop come again.
        """
        start = hash((self._fade_seed, min(i, j), max(i, j))) % FADE_POOL_SIZE
        positions = (start + len(HOPPING) * np.arange(self._runs) + hop) % FADE_POOL_SIZE
        return np.asarray(self._fade_pool_db[positions])
