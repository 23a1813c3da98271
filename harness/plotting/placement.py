"""Where a picture puts each node: at its position, or by classical multidimensional scaling.

An instance that gives only gains has no positions. Its gains are then turned into distances, and
classical scaling finds the points in the plane that fit those distances best. That method takes the
two leading eigenvectors of the doubly centred matrix of squared distances. Nodes that end up too
close are then pushed apart. The result is only for the eye, and no schedule depends on it.
"""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ...instances import Instance

MAX_NODES_NAMED = 60  # in one picture

# How far a node is moved in x and y for each node that it would hide, as a share of the picture.
_UNSTACKING_STEP = np.array([0.1, 0.12])
# The loss that stands for ten times the distance. It is twice that of a path loss exponent of 3.5,
# so the picture shows the square roots of the distances, and near nodes get more room.
_DB_PER_DECADE = 70
_UNCONNECTED_FACTOR = 1.2  # nodes with no path between them lie this many diameters apart
_MAX_NODES_TO_SPREAD = 300
_SPREADING_STEPS = 100
_SPREADING_RATE = 0.2  # the share of an overlap by which one step moves a node


def has_positions(instance: Instance) -> bool:
    """Tell whether every node of an instance has a position.

    Args:
        instance: The network. One that was read from a table of gains may have no positions.
    """
    return all(node.x is not None for node in instance.nodes)


def drawing_positions_of(instance: Instance) -> np.ndarray:
    """Return where to draw each node, as an array [node, 2] of x and y.

    Args:
        instance: The network. If it has positions, the result is in metres. If it has none, the
            result has no unit, and is the same on every call.
    """
    if has_positions(instance):
        positions = np.array([(node.x, node.y) for node in instance.nodes], float)
    else:
        positions = _spread_crowded_nodes(_classical_scaling(_distances_from_gains(instance)))
    if len(positions) <= MAX_NODES_NAMED:
        return _separate_stacked_nodes(positions)
    return positions


def _separate_stacked_nodes(positions: np.ndarray) -> np.ndarray:
    """Move nodes that have the same x and y a little apart, or one would hide the others."""
    coincides = (positions[:, None] == positions).all(axis=2)  # [node, node]
    earlier_nodes_here = np.tril(coincides, k=-1).sum(axis=1)
    longer_side = np.ptp(positions, axis=0).max() or 1
    return np.asarray(positions + earlier_nodes_here[:, None] * longer_side * _UNSTACKING_STEP)


def _distances_from_gains(instance: Instance) -> np.ndarray:
    """Return distances [node, node]: the shortest paths over the pairs that hear each other."""
    gain_db = np.maximum(instance.gain_db, instance.gain_db.T)
    # For SciPy, a length of 0 means that there is no edge.
    edge_lengths = np.where(np.isfinite(gain_db), 10 ** (-gain_db / _DB_PER_DECADE), 0)
    distances = shortest_path(edge_lengths, directed=False)
    diameter = distances[np.isfinite(distances)].max()
    unconnected_distance = _UNCONNECTED_FACTOR * diameter if diameter else 1
    return np.asarray(np.minimum(distances, unconnected_distance))


def _classical_scaling(distances: np.ndarray) -> np.ndarray:
    squared = distances**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    eigenvalues, eigenvectors = np.linalg.eigh(-centred / 2)  # by rising eigenvalue
    coordinates = eigenvectors * np.sqrt(eigenvalues.clip(0))
    # A column of zeros in front gives even a single node its second coordinate.
    coordinates = np.pad(coordinates, ((0, 0), (1, 0)))
    return np.column_stack([coordinates[:, -1], coordinates[:, -2]])


def _spread_crowded_nodes(positions: np.ndarray) -> np.ndarray:
    """Let nodes that are closer than a fair spacing push each other apart."""
    # Two nodes at the same point would have no direction in which to part.
    jitter = 1e-3 * (np.ptp(positions) or 1)
    positions = positions + np.random.default_rng(seed=0).normal(0, jitter, positions.shape)
    if len(positions) > _MAX_NODES_TO_SPREAD:
        return positions
    spacing = 0.6 * np.ptp(positions) / np.sqrt(len(positions))
    for _ in range(_SPREADING_STEPS):
        offsets = positions[:, None] - positions  # [node, other node, 2]
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-12  # never 0, as a divisor
        overlaps = (spacing - distances).clip(0)
        positions = positions + _SPREADING_RATE * (offsets / distances * overlaps).sum(axis=1)
    return positions
