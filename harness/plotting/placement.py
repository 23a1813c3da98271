"""Where a picture puts each node."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ...instances import Instance

MAX_NAMES = 60  # of nodes, in one picture


def has_positions(instance: Instance) -> bool:
    return all(node.x is not None for node in instance.nodes)


def places_of(instance: Instance) -> np.ndarray:
    nodes = instance.nodes
    at = (
        np.array([(n.x, n.y) for n in nodes], float)
        if has_positions(instance)
        else _layout(instance)
    )
    return _unstacked(at) if len(at) <= MAX_NAMES else at


def _unstacked(at: np.ndarray) -> np.ndarray:
    """Nodes at one x and y are drawn a little apart, or one would hide the others."""
    under = np.tril((at[:, None] == at).all(axis=2), -1).sum(axis=1)
    return np.asarray(at + under[:, None] * (np.ptp(at, axis=0).max() or 1) * np.array([0.1, 0.12]))


def _layout(instance: Instance) -> np.ndarray:
    """Classical scaling of the distances that the gains suggest, with crowds spread out."""
    gain_db = np.maximum(instance.gain_db, instance.gain_db.T)
    distance = shortest_path(
        np.where(np.isfinite(gain_db), 10 ** (-gain_db / 70), 0), directed=False
    )
    squared = np.minimum(distance, 1.2 * distance[np.isfinite(distance)].max() or 1) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    at = np.pad(vectors * np.sqrt(values.clip(0)), ((0, 0), (1, 0)))[:, :-3:-1]
    at = at + np.random.default_rng(0).normal(0, 1e-3 * (np.ptp(at) or 1), at.shape)
    gap = 0.6 * np.ptp(at) / np.sqrt(len(at))
    for _ in range(100 if len(at) <= 300 else 0):
        apart = at[:, None] - at
        length = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-12
        at = at + 0.2 * (apart / length * (gap - length).clip(0)).sum(axis=1)
    return np.asarray(at)
