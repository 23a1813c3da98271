"""Each router's candidate parents, and the delivery probabilities of the links to them.

A link's *delivery probability* is the chance that one transmission gets through. It differs between
the data and its acknowledgement, which takes the reverse link. It also differs between the channels
of the hopping sequence, and between the *measurement rounds* of a trace. Where the instance has no
measurements, each round is a draw from a model of fading.

The candidates are ranked by ETX, the expected number of transmissions until both the data and its
acknowledgement get through: 1 / (data probability * acknowledgement probability).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.special import ndtr

from ...instances import Instance
from ...instances.decibels import db_to_linear
from ...instances.loss import FADING_DB, HOPPING, Loss, modelled_ratio
from ..kernels.arrays import NO_NODE, LinkMatrices, matrices_of, require_packets_fit

HOPPING_LENGTH = len(HOPPING)
MIN_PROBABILITY = 0.02  # a lower one counts as this in a cost, which keeps the cost finite

_MAX_CANDIDATES = 10
_MODELLED_ROUNDS = 16
_REUSE_MARGIN_DB = 10  # links share a channel offset only with this to spare, for fading
_MIN_ROUND_TRIP_PROBABILITY = 1e-4  # keeps an ETX finite
_ETX_PER_DB = 1e-6  # favours the stronger of two links that never fail

# Two arrays of senders and of receivers, which index a matrix of [sender, receiver].
_Links = tuple[np.ndarray, np.ndarray]


class Candidates(NamedTuple):
    """Each node's possible parents, by rising ETX of the best path through them.

    So candidate 0 is the node's parent in the least-ETX tree. A *position* is an index into the
    hopping sequence, and stands for a channel.

    Attributes:
        parent: [node, candidate]: the parent, or `NO_NODE` where the node has no more candidates.
        data_probability: [node, candidate, measurement round, position]: the chance that a
            transmission reaches the parent.
        ack_probability: With the same axes, the chance that the acknowledgement comes back.
        first_packet_cells: [node, candidate]: the expected cells until one packet gets through.
        next_packet_cells: [node, candidate]: the expected cells for each further packet, which
            must wait until the one before it is acknowledged.
    """

    parent: np.ndarray
    data_probability: np.ndarray
    ack_probability: np.ndarray
    first_packet_cells: np.ndarray
    next_packet_cells: np.ndarray


def matrices_with_fading_margin(instance: Instance) -> LinkMatrices:
    """Return link matrices under which links that share a channel offset hardly disturb each other.

    The interference budgets are cut by a margin, and acknowledgements must fit as well. That is why
    the planning may treat the losses of different cells as independent of who else sends.

    Args:
        instance: The network and its traffic.

    Raises:
        UnsupportedError: The instance has too many packets or radios for the kernels.
    """
    require_packets_fit(instance)
    matrices = matrices_of(instance)
    budget = matrices.budget / db_to_linear(_REUSE_MARGIN_DB)
    return matrices._replace(budget=budget, acknowledged=True)


def candidates_of(instance: Instance, matrices: LinkMatrices, seed: int) -> Candidates:
    """Return each node's candidate parents, with the delivery probabilities of those links.

    Args:
        instance: The network, with its measured loss if it has any.
        matrices: Its links, as the kernels see them.
        seed: The seed of the modelled fading, which is drawn if there is no measured loss.
    """
    measured_loss = _measured_loss_under_noise(instance)
    if measured_loss is None:
        mean_probability = _modelled_mean_probabilities(instance)
    else:
        mean_probability = np.zeros(instance.gain_db.shape)
        mean_probability[_measured_links(instance, measured_loss)] = measured_loss.ratios.mean(1)
    parent = _parents_by_etx(instance, matrices, mean_probability)

    node = np.indices(parent.shape)[0]
    data_links = (node, parent)
    ack_links = (parent, node)
    if measured_loss is None:
        # A link and its reverse fade alike, so both directions share these draws.
        rng = np.random.default_rng([seed, 1])
        shape = (*parent.shape, _MODELLED_ROUNDS, HOPPING_LENGTH)
        fades_db = FADING_DB * rng.standard_normal(shape, np.float32)
        data = _modelled_probabilities(instance, data_links, fades_db)
        ack = _modelled_probabilities(instance, ack_links, fades_db)
    else:
        row_of_link, table = _measured_table(instance, measured_loss)
        data = np.ascontiguousarray(table[row_of_link[data_links]])
        ack = np.ascontiguousarray(table[row_of_link[ack_links]])

    rate = np.maximum(np.take_along_axis(matrices.rate, parent, axis=1), 1)
    return Candidates(
        parent=parent,
        data_probability=data,
        ack_probability=ack,
        first_packet_cells=_expected_tries(data),
        next_packet_cells=_expected_tries(data * ack) / rate,
    )


def _parents_by_etx(
    instance: Instance, matrices: LinkMatrices, mean_probability: np.ndarray
) -> np.ndarray:
    """Return, as [node, candidate], the receivers through which a gateway is nearest in ETX."""
    nodes = len(matrices.is_gateway)
    i, j = np.nonzero(matrices.rate)
    round_trip = mean_probability[i, j] * mean_probability[j, i]
    etx_per_packet = 1 / np.maximum(round_trip, _MIN_ROUND_TRIP_PROBABILITY) / matrices.rate[i, j]
    link_length = etx_per_packet - _ETX_PER_DB * instance.gain_db[i, j]

    reversed_graph = csr_array((link_length, (j, i)), shape=(nodes, nodes))
    gateways = np.flatnonzero(matrices.is_gateway)
    distance = dijkstra(reversed_graph, indices=gateways, min_only=True)
    distance_through = np.full((nodes, nodes), np.inf)  # [node, receiver]
    distance_through[i, j] = link_length + distance[j]

    parent = np.argsort(distance_through, axis=1, kind="stable")[:, :_MAX_CANDIDATES]
    has_path = np.isfinite(np.take_along_axis(distance_through, parent, axis=1))
    return np.where(has_path, parent, NO_NODE)


def _expected_tries(probability: np.ndarray) -> np.ndarray:
    """Return the mean tries until a success. Retries hop over the channels within one round."""
    probability_by_round = np.maximum(probability.mean(axis=3), MIN_PROBABILITY)
    return np.asarray((1 / probability_by_round).mean(axis=2))


def _modelled_mean_probabilities(instance: Instance) -> np.ndarray:
    """Return, as [sender, receiver], the model's delivery probability averaged over the fading."""
    # Gauss-Hermite quadrature gives the mean on a grid of levels, between which the links lie.
    grid_over_floor_db = np.linspace(-30, 40, num=281)
    deviations, weights = np.polynomial.hermite_e.hermegauss(deg=41)
    faded = modelled_ratio(grid_over_floor_db[:, None] + FADING_DB * deviations)
    mean_on_grid = faded @ weights / weights.sum()
    mean = np.interp(instance.gain_db - instance.floor_db, grid_over_floor_db, mean_on_grid)
    if "noise" in instance.variants:
        mean *= ndtr(_margin_over_noise_db(instance) / FADING_DB)
    return np.asarray(mean)


def _modelled_probabilities(instance: Instance, links: _Links, fades_db: np.ndarray) -> np.ndarray:
    """Return the model's probabilities for some links, with the axes of `fades_db`."""
    over_floor_db = instance.gain_db[links][..., None, None] - instance.floor_db
    probability = modelled_ratio(over_floor_db + fades_db).astype(np.float32)
    if "noise" in instance.variants:
        clears_noise = _margin_over_noise_db(instance)[links][..., None, None] + fades_db >= 0
        probability[~clears_noise] = 0
    return probability


def _measured_links(instance: Instance, loss: Loss) -> _Links:
    """Return the sender and the receiver of each row of the measurements."""
    senders = np.array([instance.index[sender] for sender, _ in loss.pairs])
    receivers = np.array([instance.index[receiver] for _, receiver in loss.pairs])
    return senders, receivers


def _measured_table(instance: Instance, loss: Loss) -> tuple[np.ndarray, np.ndarray]:
    """Return each link's row as [sender, receiver], and the table [row, round, position].

    A link that was not measured has the last row, which is all zeros.
    """
    measured_rows, columns = loss.ratios.shape
    row_of_link = np.full(instance.gain_db.shape, measured_rows, np.int32)
    row_of_link[_measured_links(instance, loss)] = np.arange(measured_rows)
    ratios = np.vstack([loss.ratios, np.zeros(columns)])
    return row_of_link, loss.by_hop(ratios).astype(np.float32)


def _measured_loss_under_noise(instance: Instance) -> Loss | None:
    """Return the measured loss, if any, with 0 for each measurement that the noise would drown."""
    loss = instance.loss
    if loss is None or "noise" not in instance.variants:
        return loss
    margin_db = _margin_over_noise_db(instance)[_measured_links(instance, loss)]
    fades_db = 0 if loss.fades_db is None else loss.fades_db
    clears_noise = margin_db[:, None] + fades_db >= 0
    return loss.replace(ratios=np.where(clears_noise, loss.ratios, 0.0))


def _margin_over_noise_db(instance: Instance) -> np.ndarray:
    """Return, as [sender, receiver], how far a signal may fade before the noise alone drowns it."""
    needed_db = np.full(len(instance.nodes), -np.inf)
    for j, node in enumerate(instance.nodes):
        noise_db = instance.noise_db if node.noise_db is None else node.noise_db
        sir_db = instance.sir_db if node.sir_db is None else node.sir_db
        if noise_db is not None:
            needed_db[j] = noise_db + sir_db
    with np.errstate(invalid="ignore"):  # a pair with no gain, at a receiver with no noise
        return np.asarray(np.nan_to_num(instance.gain_db - needed_db, nan=-np.inf))
