"""The tables from which the annealing draws a commodity, a node and a receiver for a new link.

Each table lists its choices with repeats, each about as often as it should be tried. A kernel then
makes a weighted choice by reading one entry at random.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic
from .workload import Workload

# A queue's row of receivers is as long as the limit on the whole table allows, within these bounds.
_MIN_ROW_LENGTH = 16
_MAX_ROW_LENGTH = 128
_MAX_RECEIVER_ENTRIES = 4_000_000

_ENTRIES_PER_FLOW = 4  # on average, in the table of commodities
_NEIGHBOURHOOD_SIZE = 16
_FOCUS_FACTOR = 12  # moves that start in the focus, for each move that may start anywhere

# Shortest paths ignore congestion, so a fast link gets this score even if it makes no progress.
_DETOUR_SCORE = 0.6
# A score is scaled by the link's interference budget, relative to its sender's best, to this power.
_STRENGTH_EXPONENT = 0.2
_MIN_RELATIVE_BUDGET = 1e-6  # so that a far weaker link is still tried


class ProposalTables(NamedTuple):
    """The tables from which a move is drawn.

    Attributes:
        receivers: [queue, entry]: the nodes that the queue may send to. The row is all `NO_NODE`
            for a queue at an end, or without a path.
        commodities: The commodities, in proportion to the activations that each needs.
        nodes: The nodes at which a move may start. Each is listed once, unless there is a *focus*,
            a set of nodes that are listed many more times.
    """

    receivers: np.ndarray
    commodities: np.ndarray
    nodes: np.ndarray


def proposal_tables_of(
    matrices: LinkMatrices, traffic: Traffic, workload: Workload
) -> ProposalTables:
    """Return the proposal tables of a network, with no focus.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        workload: Their distances and loads.
    """
    return ProposalTables(
        receivers=_receiver_table(matrices, traffic, workload),
        commodities=_commodity_table(workload),
        nodes=np.arange(traffic.nodes),
    )


def with_focus(tables: ProposalTables, focus: np.ndarray) -> ProposalTables:
    """Return tables with which most moves start at some given nodes.

    Args:
        tables: Tables that have no focus.
        focus: The nodes to prefer. If there are none, the tables are returned as they are.
    """
    if len(focus) == 0:
        return tables
    repeated_focus = np.resize(focus, _FOCUS_FACTOR * len(tables.nodes))
    return tables._replace(nodes=np.append(tables.nodes, repeated_focus))


def neighbourhoods_of(matrices: LinkMatrices, nodes: int) -> np.ndarray:
    """Return, as [node, place], each node itself and the nodes with the highest gains to and fro.

    Args:
        matrices: The links of the network.
        nodes: The number of nodes.
    """
    size = min(nodes, _NEIGHBOURHOOD_SIZE)
    neighbourhoods = np.zeros((nodes, size), np.int64)
    for i in range(nodes):
        gain_both_ways = matrices.gain[i, :nodes] + matrices.gain_at[i, :nodes]
        gain_both_ways[i] = np.inf
        neighbourhoods[i] = np.argpartition(-gain_both_ways, size - 1)[:size]
    return neighbourhoods


def _commodity_table(workload: Workload) -> np.ndarray:
    commodities = len(workload.activations)
    flows = commodities - 1
    share = workload.activations / workload.activations.sum()
    entries = np.ceil(share * _ENTRIES_PER_FLOW * flows).astype(np.int64)
    if not entries.any():
        return np.zeros(1, np.int64)  # the backlog alone
    return np.repeat(np.arange(commodities), entries)


def _receiver_table(matrices: LinkMatrices, traffic: Traffic, workload: Workload) -> np.ndarray:
    """Score each link by its progress toward an end, its rate and its interference budget."""
    distance = workload.distance
    commodities, nodes = distance.shape
    # NaN marks the nodes that must not receive: those without a path, and leaves.
    receiver_distance = np.where(traffic.closed.reshape(-1, nodes), np.nan, distance)
    row_length = max(_MIN_ROW_LENGTH, min(_MAX_ROW_LENGTH, _MAX_RECEIVER_ENTRIES // distance.size))
    table = np.full((commodities, nodes, row_length), NO_NODE, np.int16)
    for i in np.flatnonzero(workload.is_routed.any(axis=0)):
        routed_commodities = np.flatnonzero(workload.is_routed[:, i])
        receivers = np.flatnonzero(matrices.rate[i, :nodes])
        rates = matrices.rate[i, receivers]
        budgets = matrices.budget[i, receivers]
        distance_before = distance[routed_commodities, i, None]
        distance_after = receiver_distance[routed_commodities][:, receivers]
        progress = np.maximum((distance_before - distance_after) * rates, 0)
        strength = np.maximum(budgets / budgets.max(), _MIN_RELATIVE_BUDGET) ** _STRENGTH_EXPONENT
        scores = np.nan_to_num((progress + _DETOUR_SCORE * rates / rates.max()) * strength)
        table[routed_commodities, i] = receivers[_sample_systematically(scores, row_length)]
    return table.reshape(-1, row_length)


def _sample_systematically(scores: np.ndarray, count: int) -> np.ndarray:
    """Return for each row `count` column numbers, each about as often as its share of the scores.

    A row's scores are laid along an interval of length 1, which is read at evenly spaced points.
    The rows' intervals lie end to end, so that one search serves all rows.
    """
    rows, columns = scores.shape
    cumulative = scores.cumsum(axis=1)
    boundaries = (cumulative / cumulative[:, -1:] + np.arange(rows)[:, None]).ravel()
    points = (np.arange(rows * count) + 0.5) / count
    return (np.searchsorted(boundaries, points) % columns).reshape(rows, count)
