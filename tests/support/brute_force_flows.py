"""The same truth with flows: every link set, with every choice of a queue for each link.

A state is a set of ((flow, node), packets), where the flow None is the backlog.
"""

from collections import Counter
from functools import cache
from itertools import product

from brute_force import link_sets


def _births(instance, t):
    born = Counter()
    for i, node in enumerate(instance.nodes):
        born[None, i] = sum(n for slot, n in ((0, node.backlog), *node.arrivals) if slot == t)
    for k, flow in enumerate(instance.flows):
        born[k, instance.index[flow.source]] = flow.packets * (flow.release == t)
    return +born


def _destination(instance, k):
    return None if k is None else instance.flows[k].destination


def _ends_at(instance, k, j):
    named = _destination(instance, k)
    return instance.nodes[j].id == named if named else instance.nodes[j].gateway


def _steps(instance, state, parents):
    """The states after a slot, each with the fewest links that lead there."""
    queues, reached = dict(state), {}
    for links in link_sets(instance):
        choices = [
            [
                k
                for k, at in queues
                if at == i
                and (parents is None or _destination(instance, k) or parents[i] == j)
                and (not instance.nodes[j].leaf or _ends_at(instance, k, j))
            ]
            for _, i, j, _, _ in links
        ]
        for served in product(*choices):
            left, gained = Counter(queues), Counter()
            for k, (_, i, j, _, rate) in zip(served, links):
                packets = min(left[k, i], rate)
                left[k, i] -= packets
                gained[k, j] += 0 if _ends_at(instance, k, j) else packets
            after = frozenset((left + gained).items())
            reached[after] = min(len(links), reached.get(after, len(links)))
    return reached


def _costs(instance, parents, T):
    """After each slot, the least cost of each state. Overdue packets are lost, which is the cost
    under `delivered`, and otherwise the end of that state."""
    steps, costs = cache(lambda state: _steps(instance, state, parents)), {frozenset(): 0}
    for t in range(T):
        reached, born = {}, _births(instance, t)
        overdue = {k for k, flow in enumerate(instance.flows) if (flow.deadline or T + 1) <= t + 1}
        for before, cost in costs.items():
            queues = Counter(dict(before)) + born
            for after, links in steps(frozenset(queues.items())).items():
                lost = sum(n for (k, _), n in after if k in overdue)
                if lost and instance.objective != "delivered":
                    continue
                after = (
                    frozenset(item for item in after if item[0][0] not in overdue)
                    if lost
                    else after
                )
                more = {"delivered": lost, "delay": queues.total(), "activations": links}
                total = cost + more.get(instance.objective, 0)
                reached[after] = min(total, reached.get(after, total))
        yield (costs := reached)


def _trees(instance):
    if not instance.one_parent:
        return [None]
    pairs = {link[1:3] for links in link_sets(instance) for link in links}
    nodes = enumerate(instance.nodes)
    return product(*([j for a, j in pairs if a == i and not n.gateway] or [None] for i, n in nodes))


def _born_within(instance, T):
    return sum(_births(instance, t).total() for t in range(T))


@cache
def shortest(instance, most=16):
    """None if that is over `most` slots, or if the deadlines cannot be met."""
    each_tree = zip(*(_costs(instance, parents, most) for parents in _trees(instance)))
    for T, layers in enumerate(each_tree, 1):
        if _born_within(instance, T) == instance.total and any(frozenset() in c for c in layers):
            return T
    return None


def best(instance, T):
    """The optimum of the instance's objective in T slots; None if there is no schedule."""
    ends = [list(_costs(instance, parents, T))[-1] for parents in _trees(instance)]
    if instance.objective == "delivered":
        lost = (cost + sum(n for _, n in state) for end in ends for state, cost in end.items())
        return _born_within(instance, T) - min(lost)
    costs = [end[frozenset()] for end in ends if frozenset() in end]
    return min(costs, default=None) if _born_within(instance, T) == instance.total else None
