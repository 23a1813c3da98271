"""A fluid approximation of the delivered share, for a schedule that is too long to replay quickly.

Queues hold fractions of packets, and each cell moves its mean: what it would carry without loss,
times the mean delivery ratios of the link and of its acknowledgement. Nothing is drawn at random.
Interference, noise and deadlines are ignored, so the result is neither a bound nor an exact mean.
"""

import numpy as np

from ..network import Instance
from ..schedule import Schedule
from ..traffic import commodities_of, commodity_of, destinations_of, releases_of
from .checker import rate_of


def rough_share(instance: Instance, schedule: Schedule) -> float:
    """Return roughly the share of the packets that a schedule delivers on the measured links.

    Args:
        instance: A network with measured loss, and with at least one packet.
        schedule: A schedule that is valid if links lose nothing.
    """
    ratios = instance.loss.mean_ratios if instance.loss else {}
    is_destination = destinations_of(instance)
    queues = np.zeros(is_destination.shape)  # [commodity, node]
    # All packets are there from the start: a lossless plan has no cell for one before its release.
    for _, k, i, packets in releases_of(commodities_of(instance)).tolist():
        queues[k, i] += packets

    for slot in schedule:
        for link in slot:
            k = commodity_of(link.flow)
            i = instance.index[link.sender]
            j = instance.index[link.receiver]
            ratio_there = ratios.get((link.sender, link.receiver), 0)
            ratio_back = ratios.get((link.receiver, link.sender), 0)
            moved = min(queues[k, i], rate_of(instance, link)) * ratio_there * ratio_back
            queues[k, i] -= moved
            queues[k, j] += moved
    return float(queues[is_destination].sum() / instance.total)
