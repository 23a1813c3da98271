"""A rough share for a frame that is too long to replay in a moment."""

import numpy as np

from ..network import Instance
from ..schedule import Schedule
from ..traffic import commodities_of, commodity_of, ends_of, releases_of
from .checker import rate_of


def rough_share(instance: Instance, schedule: Schedule) -> float:
    """Each cell moves its mean: what it would carry, times the measured ratios there and back."""
    ratios = instance.loss.mean_ratios if instance.loss else {}
    # A packet that arrives later has no cell before then, in a lossless plan.
    commodities, queue = commodities_of(instance), np.zeros(ends_of(instance).shape)
    for _, k, i, packets in releases_of(commodities).tolist():
        queue[k, i] += packets
    for link in (link for slot in schedule for link in slot):
        a, b, own = link.sender, link.receiver, queue[commodity_of(link.flow)]
        carried = min(own[instance.index[a]], rate_of(instance, link))
        moved = carried * ratios.get((a, b), 0) * ratios.get((b, a), 0)
        own[instance.index[a]] -= moved
        own[instance.index[b]] += moved
    return float(queue[ends_of(instance)].sum() / instance.total)
