"""The truth on small instances, by trying every link set on every vector of queues.

It uses nothing of meshslot but the instance's fields, except in `shortest_by_the_checker`.
"""

import math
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
        rate, back = _rate(instance, i, j, power), _rate(instance, j, i, power)
        may_send = not instance.nodes[i].gateway or any(f.destination for f in instance.flows)
        may_hear = not instance.nodes[j].leaf or _is_a_destination(instance, instance.nodes[j])
        if rate and may_send and may_hear and (back or not instance.acknowledged):
            links.append((c, i, j, power, rate))
    found = [()]
    for chosen in found:
        later = links[links.index(chosen[-1]) + 1 :] if chosen else links
        found += [(*chosen, e) for e in later if _allowed(instance, (*chosen, e))]
    return found


def _is_a_destination(instance, node):
    return node.gateway or any(flow.destination == node.id for flow in instance.flows)


def _rate(instance, i, j, power):
    if (instance.nodes[i].id, instance.nodes[j].id) in instance.barred_links:
        return 0
    over_floor = instance.gain_db[i, j] - min(floor for floor, _ in instance.rate_table)
    if 1 / (1 + math.exp(-over_floor - 3)) < (instance.least_delivery or 0):  # with no measurements
        return 0
    gain = instance.gain_db[i, j] + power
    return max((r for floor, r in instance.rate_table if gain >= floor), default=0)


def _allowed(instance, links):
    half = instance.duplex == "half"
    for (c, i, j, *_), (d, k, m, *_) in combinations(links, 2):
        if c == d and (i == k or j == m or (half and (i == m or j == k))):
            return False
    for n, node in enumerate(instance.nodes):
        out, into = sum(e[1] == n for e in links), sum(e[2] == n for e in links)
        if (out + into if half else max(out, into)) > node.radios:
            return False
    answers = [(c, j, i, *rest) for c, i, j, *rest in links if instance.acknowledged]
    return all(_heard(instance, link, group) for group in (links, answers) for link in group)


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
    sir_db = instance.sir_db if node.sir_db is None else node.sir_db
    gamma = 10 ** ((sir_db + instance.margin_db) / 10)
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


def layers(instance, sets=None):
    """The vectors that can stand as each slot begins, before its arrivals."""
    layer = {tuple(node.backlog for node in instance.nodes)}
    sets = link_sets(instance) if sets is None else sets
    successors = cache(lambda q: {send(instance, q, links) for links in sets})
    for t in count():
        yield layer
        layer = set().union(*(successors(arrive(instance, queues, t)) for queues in layer))


@cache
def shortest(instance):
    last = max((t for node in instance.nodes for t, _ in node.arrivals), default=-1)
    empty = (0,) * len(instance.nodes)
    choices = _sets_by_tree(instance) if instance.one_parent else [None]
    for t, each in enumerate(zip(*(layers(instance, sets) for sets in choices))):
        if t > last and any(empty in layer for layer in each):
            return t


def _sets_by_tree(instance):
    """For every choice of one receiver for each sender, with a loop or without."""
    sets = link_sets(instance)
    pairs = {link[1:3] for links in sets for link in links}
    for tree in product(*([p for p in pairs if p[0] == i] for i in {i for i, _ in pairs})):
        yield [links for links in sets if all(link[1:3] in tree for link in links)]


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
