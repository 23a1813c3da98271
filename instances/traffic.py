"""All traffic in one form: the backlog and each flow are a commodity, with queues of its own."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .errors import listed
from .network import Instance


class Commodity(NamedTuple):
    """Nodes are positions."""

    flow: int | None  # None for the backlog
    destination: int | None  # None for any gateway
    births: tuple[tuple[int, int, int], ...]  # slot, node, packets
    deadline: int | None = None

    @property
    def packets(self) -> int:
        return sum(packets for _, _, packets in self.births)

    def due(self, T: int) -> int:
        """Its packets count if they arrive within this many slots."""
        return min(T, self.deadline or T)


@lru_cache(maxsize=2)
def commodities_of(instance: Instance) -> tuple[Commodity, ...]:
    """The backlog first, even if it is empty. So flow k is commodity k + 1."""
    births = [
        (t, i, packets)
        for i, node in enumerate(instance.nodes)
        for t, packets in ((0, node.backlog), *node.arrivals)
        if packets
    ]
    flows = [
        Commodity(
            k,
            None if flow.destination is None else instance.index[flow.destination],
            ((flow.release, instance.index[flow.source], flow.packets),) if flow.packets else (),
            flow.deadline,
        )
        for k, flow in enumerate(instance.flows)
    ]
    return Commodity(None, None, tuple(births)), *flows


def commodity_of(flow: int | None) -> int:
    return 0 if flow is None else flow + 1


def ends_of(instance: Instance) -> np.ndarray:
    """[commodity, node]: where its packets are delivered."""
    commodities = commodities_of(instance)
    ends = np.zeros((len(commodities), len(instance.nodes)), bool)
    gateways = [instance.index[name] for name in instance.gateways]
    for row, commodity in zip(ends, commodities):
        row[gateways if commodity.destination is None else commodity.destination] = True
    return ends


def births_of(commodities: Sequence[Commodity]) -> np.ndarray:
    """Rows of slot, commodity, node and packets, by rising slot."""
    rows = sorted((t, k, i, n) for k, own in enumerate(commodities) for t, i, n in own.births)
    return np.array(rows, np.int64).reshape(-1, 4)


def deadlines_only(instance: Instance, latest: float = np.inf) -> Instance | None:
    """Without all packets but those that have a deadline, of at most `latest`. None if none has.

    Whatever rules out this instance rules out the whole, as traffic never helps other traffic.
    """
    is_urgent = [flow.packets and (flow.deadline or np.nan) <= latest for flow in instance.flows]
    if not any(is_urgent):
        return None
    flows = [
        flow if urgent else flow.replace(packets=0, release=0, deadline=None)
        for flow, urgent in zip(instance.flows, is_urgent)
    ]
    nodes = [node.replace(backlog=0, arrivals=()) for node in instance.nodes]
    return instance.replace(nodes=nodes, flows=flows, objective=None)


def clash_of(urgent: Instance) -> str:
    """The words for an instance of `deadlines_only` that has no schedule."""
    names = [f"{k} ({flow})" for k, flow in enumerate(urgent.flows) if flow.packets]
    if len(names) == 1:
        return f"Flow {names[0]} cannot meet its deadline, in a frame of any length."
    return f"Flows {listed(names)} cannot all meet their deadlines, in a frame of any length."
