"""The objective `delay`: the least sum, over all packets, of the slots spent on the way."""

from typing import Any

from ...instances import Instance
from ...instances.traffic import commodities_of
from ..bounds.delivery import Throughput, max_delivered_by_slot
from .record import Objective, Sense


def _packets_in_routers(m: Any) -> Any:
    return sum(m.q[i, t] for i in m.routers for t in m.slots)


def _packets_on_their_way(m: Any) -> Any:
    return sum(
        m.holds[i, k, t]
        for k in m.commodities
        for i in m.nodes
        if i not in m.ends[k]
        for t in m.slots
    )


def _min_delay(instance: Instance, T: int, throughput: Throughput | None) -> int:
    """Start from the delay if nothing were delivered, and take off the most that delivery saves."""
    delay_without_delivery = sum(
        packets * (T - release)
        for commodity in commodities_of(instance)
        for release, _, packets in commodity.releases
        if release < T
    )
    return delay_without_delivery - int(max_delivered_by_slot(instance, T, throughput)[:T].sum())


DELAY = Objective(
    name="delay",
    sense=Sense.MINIMISE,
    description="Packets spend as few slots as possible on their way.",
    expression=_packets_in_routers,
    expression_with_flows=_packets_on_their_way,
    value=lambda instance, verdict: verdict.delay,
    ideal=lambda instance: 0,
    counting_bound=_min_delay,
)
