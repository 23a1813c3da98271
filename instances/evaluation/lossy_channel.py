"""Which frames get through, in each of many drawn runs."""

from collections.abc import Sequence

import numpy as np

from ..loss import FADING_DB, HOPPING, modelled_ratio
from ..network import Instance
from ..schedule import Link


class Air:
    def __init__(self, instance: Instance, runs: int, rng: np.random.Generator) -> None:
        self._instance, self._rng, self._runs = instance, rng, runs
        loss = instance.loss
        self.sweeps = loss.sweeps if loss else 0
        self.sweep, self._phase = (
            np.arange(runs) % (self.sweeps or 1),
            rng.integers(len(HOPPING), size=runs),
        )
        self._fade_seed = int(rng.integers(2**62))
        self._normals = FADING_DB * rng.standard_normal(2**20)
        if loss:
            self._row = {pair: k for k, pair in enumerate(loss.pairs)}
            self._ratios = loss.by_hop(loss.ratios)
            self._fades_db = loss.by_hop(
                loss.ratios * 0 if loss.fades_db is None else loss.fades_db
            )

    def through(
        self, t: int, links: Sequence[Link], sends: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """For each link, in which runs its frame arrives."""
        arrives = []
        for k, link in enumerate(links):
            hop = (self._phase + t + link.channel) % len(HOPPING)
            ratio, level_db = self._heard(link, link.receiver, hop)
            interference = np.zeros(self._runs)
            for other, is_on in zip(links, sends):
                if other.channel == link.channel and other.sender != link.sender:
                    interference += is_on * 10 ** (self._heard(other, link.receiver, hop)[1] / 10)
            receiver = self._instance.node(link.receiver)
            threshold_db = self._instance.sir_db if receiver.sir_db is None else receiver.sir_db
            noise_db = self._instance.noise_db if receiver.noise_db is None else receiver.noise_db
            if noise_db is not None:
                interference += 10 ** (noise_db / 10)
            is_clear = (
                not interference.any()
                or 10 ** ((level_db - threshold_db) / 10) * (1 + 1e-9) >= interference
            )
            arrives.append(sends[k] & is_clear & (self._rng.random(self._runs) < ratio))
        return arrives

    def _heard(self, link: Link, listener: str, hop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The delivery ratio and the level of a link's sender at a listener, by run."""
        instance = self._instance
        i, j = instance.index[link.sender], instance.index[listener]
        gain_db = instance.gain_db.item(i, j) + link.power_db
        if not instance.loss:
            # A pair's own stretch of the drawn fades, so that it has the same whenever it is asked.
            start = hash((self._fade_seed, min(i, j), max(i, j))) % len(self._normals)
            places = (start + len(HOPPING) * np.arange(self._runs) + hop) % len(self._normals)
            level_db = gain_db + self._normals[places]
            return modelled_ratio(level_db - instance.floor_db), level_db
        if (row := self._row.get((link.sender, listener))) is None:
            return np.zeros(self._runs), np.full(self._runs, gain_db)
        ratio = self._ratios[row, self.sweep, hop]
        return ratio, np.where(ratio, gain_db + self._fades_db[row, self.sweep, hop], -np.inf)
