"""Each router's candidate parents, and how likely a frame and its acknowledgement are to arrive."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.special import ndtr

from ...instances import Instance
from ...instances.loss import FADING_DB, HOPPING, Loss, modelled_ratio
from ..kernels.arrays import SILENT, LinkMatrices, matrices_of, require_packets_fit

HOPS = len(HOPPING)
CANDIDATES = 10
MODELLED_SWEEPS = 16
HOPELESS = 0.02  # a ratio under this counts as this in a cost, which keeps it finite
REUSE_MARGIN_DB = 10  # links share an offset only with this to spare, for fading


class Odds(NamedTuple):
    """Arrays are [router, candidate, ...]. Candidate 0 is the parent of least ETX."""

    receiver: np.ndarray  # SILENT for none
    data: np.ndarray  # [..., sweep, hop]
    ack: np.ndarray
    first_cost: np.ndarray  # cells that the first packet takes
    next_cost: np.ndarray  # and each further one, which must wait for an acknowledgement


def cautious_matrices(instance: Instance) -> LinkMatrices:
    require_packets_fit(instance)
    matrices = matrices_of(instance)
    return matrices._replace(
        budget=matrices.budget / 10 ** (REUSE_MARGIN_DB / 10), acknowledged=True
    )


def odds_of(instance: Instance, matrices: LinkMatrices, seed: int) -> Odds:
    i, j = np.nonzero(matrices.rate)
    ratio = _mean_ratios(instance)
    # The hair of loss favours the stronger of two links that never fail.
    etx = (
        1 / np.maximum(ratio[i, j] * ratio[j, i], 1e-4) / matrices.rate[i, j]
        - 1e-6 * instance.gain_db[i, j]
    )
    size = len(matrices.gateway)
    back = csr_array((etx, (j, i)), shape=(size, size))
    distance = dijkstra(back, indices=np.flatnonzero(matrices.gateway), min_only=True)
    via = np.full((size, size), np.inf)
    via[i, j] = etx + distance[j]
    receiver = np.argsort(via, axis=1, kind="stable")[:, :CANDIDATES]
    receiver = np.where(np.isfinite(np.take_along_axis(via, receiver, 1)), receiver, SILENT)
    data, ack = _tables(instance, receiver, np.random.default_rng([seed, 1]))
    rate = np.maximum(np.take_along_axis(matrices.rate, receiver, 1), 1)
    first, later = (
        (1 / np.maximum(p.mean(axis=3), HOPELESS)).mean(axis=2) for p in (data, data * ack)
    )
    return Odds(receiver, data, ack, first, later / rate)


def _mean_ratios(instance: Instance) -> np.ndarray:
    if not instance.loss:
        over_db = np.linspace(-30, 40, 281)
        steps, weights = np.polynomial.hermite_e.hermegauss(41)
        faded = modelled_ratio(over_db[:, None] + FADING_DB * steps) @ weights / weights.sum()
        mean = np.interp(instance.gain_db - instance.floor_db, over_db, faded)
        if "noise" in instance.variants:
            mean *= ndtr(_over_noise_db(instance) / FADING_DB)
        return np.asarray(mean)
    ratios = np.zeros(instance.gain_db.shape)
    for (sender, receiver), ratio in _loss_under_noise(instance).mean_ratios.items():
        ratios[instance.index[sender], instance.index[receiver]] = ratio
    return ratios


def _tables(instance: Instance, receiver: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    sender, loss = np.indices(receiver.shape)[0], instance.loss
    ways = (sender, receiver), (receiver, sender)
    if not loss:
        fades_db = FADING_DB * rng.standard_normal(
            (*receiver.shape, MODELLED_SWEEPS, HOPS), np.float32
        )
        over_db = (instance.gain_db[way][..., None, None] - instance.floor_db for way in ways)
        tables = [modelled_ratio(level + fades_db).astype(np.float32) for level in over_db]
        if "noise" in instance.variants:
            for table, way in zip(tables, ways):
                table *= _over_noise_db(instance)[way][..., None, None] + fades_db >= 0
        return tables
    loss = _loss_under_noise(instance)
    row = np.full(instance.gain_db.shape, -1, np.int32)
    for k, (a, b) in enumerate(loss.pairs):
        row[instance.index[a], instance.index[b]] = k
    ratios = loss.by_hop(np.vstack([loss.ratios, np.zeros(loss.ratios.shape[1])])).astype(
        np.float32
    )
    return [np.ascontiguousarray(ratios[row[way]]) for way in ways]


def _over_noise_db(instance: Instance) -> np.ndarray:
    """[sender, receiver]: how far a frame may fade before the noise alone drowns it."""
    needed_db = np.full(len(instance.nodes), -np.inf)
    for j, node in enumerate(instance.nodes):
        noise_db = instance.noise_db if node.noise_db is None else node.noise_db
        if noise_db is not None:
            needed_db[j] = noise_db + (instance.sir_db if node.sir_db is None else node.sir_db)
    with np.errstate(invalid="ignore"):  # a pair with no gain, at a receiver with no noise
        return np.asarray(np.nan_to_num(instance.gain_db - needed_db, nan=-np.inf))


def _loss_under_noise(instance: Instance) -> Loss:
    """The measured loss, with a ratio of 0 for each reading that the noise drowns."""
    loss = instance.loss
    assert loss is not None
    if "noise" not in instance.variants:
        return loss
    senders, receivers = np.array([[instance.index[end] for end in p] for p in loss.pairs]).T
    over_db = _over_noise_db(instance)[senders, receivers, None]
    fades_db = 0 if loss.fades_db is None else loss.fades_db
    return loss.replace(ratios=loss.ratios * (over_db + fades_db >= 0))
