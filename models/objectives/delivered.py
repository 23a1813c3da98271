"""The objective `delivered`: the most packets that reach their destination within the frame."""

from typing import Any

from ...instances import Instance
from ..bounds.delivery import Throughput, max_delivered_by_slot
from .record import Objective, Sense


def _packets_at_gateways(m: Any) -> Any:
    return sum(m.q[g, m.T] for g in m.gateways)


def _packets_delivered_in_time(m: Any) -> Any:
    return sum(m.holds[j, k, m.due[k]] for k in m.commodities for j in m.ends[k])


def _max_delivered(instance: Instance, T: int, throughput: Throughput | None) -> int:
    return int(max_delivered_by_slot(instance, T, throughput)[T])


DELIVERED = Objective(
    name="delivered",
    sense=Sense.MAXIMISE,
    description="In place of (2): as many packets as fit are delivered in time.",
    expression=_packets_at_gateways,
    expression_with_flows=_packets_delivered_in_time,
    value=lambda instance, verdict: verdict.delivered,
    ideal=lambda instance: instance.total,
    counting_bound=_max_delivered,
)
