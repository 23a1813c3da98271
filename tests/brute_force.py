"""The truth on small instances, by trying every link set on every vector of queues.

It uses nothing of meshslot but the instance's fields, except in `shortest_by_the_checker`.
"""

from functools import cache
from itertools import combinations, count, product

from meshslot import Link, check


@cache
def link_sets(instance):
    """Each is a tuple of (channel, sender, receiver, power in dB, rate), lowest channel first."""
    size, links = len(instance.nodes), []
    for c, i, j, power in product(
        range(instance.channels), range(size), range(size), instance.power_levels_db
    ):
        gain = instance.gain_db[i, j] + power
        rate = max((r for floor, r in instance.rate_table if gain >= floor), default=0)
        if rate and not instance.nodes[i].gateway:
            links.append((c, i, j, power, rate))
    found = [()]
    for chosen in found:
        later = links[links.index(chosen[-1]) + 1 :] if chosen else links
        found += [(*chosen, e) for e in later if _allowed(instance, (*chosen, e))]
    return found


def _allowed(instance, links):
    half = instance.duplex == "half"
    for (c, i, j, *_), (d, k, m, *_) in combinations(links, 2):
        if c == d and (i == k or j == m or (half and (i == m or j == k))):
            return False
    for n, node in enumerate(instance.nodes):
        out, into = sum(e[1] == n for e in links), sum(e[2] == n for e in links)
        if (out + into if half else max(out, into)) > node.radios:
            return False
    return all(_heard(instance, link, links) for link in links)


def _heard(instance, link, links):
    c, i, j, power, _ = link
    node = instance.nodes[j]
    others = [instance.gain_db[k, j] + p for d, k, _, p, _ in links if d == c and k != i]
    if instance.interference_range_db is not None:
        if any(level >= instance.interference_range_db for level in others):
            return False
        others = []
    powers = [10 ** (level / 10) for level in others]
    interference = max(powers, default=0) if instance.interference == "protocol" else sum(powers)
    noise_db = instance.noise_db if node.noise_db is None else node.noise_db
    interference += 0 if noise_db is None else 10 ** (noise_db / 10)
    gamma = 10 ** ((instance.sir_db if node.sir_db is None else node.sir_db) / 10)
    return 10 ** ((instance.gain_db[i, j] + power) / 10) * (1 + 1e-9) >= gamma * interference


def arrive(instance, queues, t):
    return tuple(
        q + sum(packets for slot, packets in node.arrivals if slot == t)
        for q, node in zip(queues, instance.nodes)
    )


def send(instance, queues, links):
    """Gateways' queues stay 0."""
    left, gained = list(queues), [0] * len(queues)
    for _, i, j, _, rate in links:
        packets = min(left[i], rate)
        left[i] -= packets
        gained[j] += 0 if instance.nodes[j].gateway else packets
    return tuple(a + b for a, b in zip(left, gained))


def layers(instance):
    """The vectors that can stand as each slot begins, before its arrivals."""
    layer = {tuple(node.backlog for node in instance.nodes)}
    successors = cache(lambda q: {send(instance, q, links) for links in link_sets(instance)})
    for t in count():
        yield layer
        layer = set().union(*(successors(arrive(instance, queues, t)) for queues in layer))


@cache
def shortest(instance):
    last = max((t for node in instance.nodes for t, _ in node.arrivals), default=-1)
    empty = (0,) * len(instance.nodes)
    return next(t for t, layer in enumerate(layers(instance)) if t > last and empty in layer)


def best(instance, T):
    """The optimum of the instance's objective in T slots; None if there is no schedule."""
    costs = {tuple(node.backlog for node in instance.nodes): 0}
    for t in range(T):
        reached = {}
        for before, cost in costs.items():
            queues = arrive(instance, before, t)
            for links in link_sets(instance):
                after = send(instance, queues, links)
                total = cost + (sum(queues) if instance.objective == "delay" else len(links))
                reached[after] = min(total, reached.get(after, total))
        costs = reached
    late = sum(n for node in instance.nodes for slot, n in node.arrivals if slot >= T)
    if instance.objective == "delivered":
        return instance.total - late - min(map(sum, costs))
    return None if late else costs.get((0,) * len(instance.nodes))


def sets_by_the_checker(instance):
    """As `link_sets`, for one rate and no variant but noise. On a tie, the checker is the law."""
    ids, ((_, rate),) = list(instance.index), instance.rate_table
    links = [(0, i, j, 0, rate) for i, j in product(range(len(ids)), repeat=2)]

    def accepted(chosen):
        verdict = check(instance, [[Link(ids[i], ids[j]) for _, i, j, _, _ in chosen]])
        return all(fault.rule == "(2)" for fault in verdict.violations)

    links, found = [e for e in links if accepted([e])], [()]
    for chosen in found:
        later = links[links.index(chosen[-1]) + 1 :] if chosen else links
        found += [(*chosen, e) for e in later if accepted((*chosen, e))]
    return found


def shortest_by_the_checker(instance):
    sets, layer = sets_by_the_checker(instance), {tuple(node.backlog for node in instance.nodes)}
    for T in count():
        if (0,) * len(instance.nodes) in layer:
            return T
        layer = {send(instance, queues, links) for queues in layer for links in sets}
