"""LP rounding with a rolling horizon: a schedule for a heavy load, from the link-set LP.

The LP says for how many slots each link set should be active, but not in which order. The rounding
activates the sets in proportion to those numbers, as a weighted round robin does, so that all
queues shrink together. It prefers a set whose senders hold enough packets to fill their links.
After a quarter of the LP's slots, the LP is solved again for the queues that are left. A slot is
wasted only where a sender runs out of packets, which is rare until the very end.

The queues are simulated exactly, slot by slot, so the result delivers every packet. It is not
proved to be short, and the caller must check it, since the LP's generated sets may be invalid.
"""

import math
from collections.abc import Callable

import numpy as np

from ...instances.graph import Graph
from ...models.bounds.link_sets import LinkSet
from .bounds.link_set_lp import LinkSetLP

# The variants that the rounding handles. All packets must be there from the start, a router may
# send to several receivers, and the only aim is a short frame.
ROUNDING_VARIANTS = frozenset(
    {"noise", "thresholds", "barred-links", "margin", "acknowledgements", "leaves", "channels"}
)

SHARE_PER_SOLVE = 0.25  # of an LP solution's slots are scheduled before the LP is solved again
MAX_STALLS = 8  # solves in a row in which the LP's value does not fall
MIN_PROGRESS = 1e-6  # in slots: a smaller fall of that value does not count
MIN_SLOTS = 1e-9  # a set with fewer slots is not part of an LP solution
CREDIT_WEIGHT = 0.05  # being one turn overdue makes up for wasting this part of a slot


def round_link_set_lp(
    graph: Graph, lp: LinkSetLP, max_slots: float, seconds_left: Callable[[], float]
) -> list[LinkSet] | None:
    """Build a schedule that delivers the backlog.

    Args:
        graph: The network and its traffic.
        lp: The link-set LP of that graph, which may gain columns.
        max_slots: The rounding is given up if, before a solve, the schedule is longer than this.
        seconds_left: Once this gives 0, the rounding goes on with the columns that the LP has.

    Returns:
        The link set of each slot. None if the rounding was given up, or the LP solver failed.
    """
    queues = np.array([node.backlog for node in graph.instance.nodes])
    schedule: list[LinkSet] = []
    least_value = math.inf
    stalls = 0
    while queues.any() and stalls < MAX_STALLS:
        if len(schedule) > max_slots:
            return None
        solution = lp.solve_for(queues, seconds_left)
        if solution is None:
            return None
        used = np.flatnonzero(solution.slots > MIN_SLOTS)
        sets = [lp.columns[column] for column in used]
        schedule += _schedule_in_proportion(
            graph, sets, solution.slots[used], solution.potential, queues
        )
        value = solution.slots.sum()
        if value < least_value - MIN_PROGRESS:
            least_value = value
            stalls = 0
        else:
            stalls += 1
    return schedule + _deliver_one_link_at_a_time(graph, queues)


def _schedule_in_proportion(
    graph: Graph, sets: list[LinkSet], slots: np.ndarray, potential: np.ndarray, queues: np.ndarray
) -> list[LinkSet]:
    """Schedule the first part of an LP solution, and update `queues` in place.

    In each slot every set gains *credit* in proportion to its `slots`, and the set that is chosen
    spends one unit. The choice goes by credit and by the potential that the set would remove, which
    is 1 for a set whose links are all full.
    """
    # These five arrays have an entry for each link of each set.
    links = np.concatenate(sets)
    set_of_entry = np.repeat(range(len(sets)), [len(members) for members in sets])
    sender = graph.sender[links]
    receiver = graph.receiver[links]
    rate = graph.rate[links]

    credit = np.zeros(len(sets))
    schedule = []
    for _ in range(max(1, int(SHARE_PER_SOLVE * slots.sum()))):
        carried = np.minimum(queues[sender], rate)
        potential_drop = carried * (potential[sender] - potential[receiver])
        potential_removed = np.bincount(set_of_entry, weights=potential_drop)
        carries_any = np.bincount(set_of_entry, weights=carried) > 0
        if not carries_any.any():
            break
        credit += slots / slots.sum()
        chosen = np.where(carries_any, potential_removed + CREDIT_WEIGHT * credit, -np.inf).argmax()
        credit[chosen] -= 1

        is_active = (set_of_entry == chosen) & (carried > 0)
        is_relayed = is_active & ~graph.gateway[receiver]
        queues[sender[is_active]] -= carried[is_active]
        queues[receiver[is_relayed]] += carried[is_relayed]
        schedule.append(tuple(links[is_active].tolist()))
    return schedule


def _deliver_one_link_at_a_time(graph: Graph, queues: np.ndarray) -> list[LinkSet]:
    """Deliver the last few packets, which changing potentials can send round in circles.

    From the farthest router to the nearest, each sends all that it holds over its fastest link to a
    node that is nearer to a gateway.
    """
    schedule: list[LinkSet] = []
    for i in np.argsort(-graph.hops):
        if queues[i] and not graph.gateway[i]:
            leads_nearer = (graph.sender == i) & (graph.hops[graph.receiver] < graph.hops[i])
            is_usable = leads_nearer & graph.may_receive(None)[graph.receiver]
            e = int(np.where(is_usable, graph.rate, 0).argmax())
            schedule += [(e,)] * math.ceil(queues[i] / graph.rate[e])
            queues[graph.receiver[e]] += queues[i]
    return schedule
