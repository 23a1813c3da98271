"""Deciding a frame on a small network: a certificate, the walk, and better certificates if slow."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...instances import Schedule
from ...instances.graph import Graph
from ...models.certificates.certificate import certify
from ...models.certificates.prices import prices_for, stages
from ...models.certificates.state_space import StateSpace, state_space_of
from ...models.link_sets import LinkSet, channels_for
from ..kernels.arrays import SILENT, to_schedule
from ..kernels.compiled import generator
from .seen import seen_of
from .walk import DELIVERED, EXHAUSTED, SAMPLES, Pruning, Walk, explore, pruning_by, walk_from

VISITS_A_STEP = 20_000
MOST_CERTIFICATES, STEPS_BEFORE_MORE = 12, 300
# Single slots at the head and the tail of the price program, the steps to walk with its
# certificate before the next is tried, and the bytes for the table of queues seen.
ROUNDS = ((0, 2, 30, 2**25), (2, 5, None, 2**29))


class Step(NamedTuple):
    """News from the proof, if any."""

    lower_bound: int | None = None
    schedule: Schedule | None = None


def decide(
    graph: Graph,
    sets: list[LinkSet],
    frames: range,
    seconds_left: Callable[[], float],
    counters: Counter[str],
) -> Iterator[Step]:
    """Works up through `frames` until one has a schedule. It yields often, to be paused or left."""
    T = frames[-1]
    space, rng = state_space_of(graph, sets, T), generator(T)
    # A shorter frame is a later start, unless packets arrive at set times.
    start = 0 if space.arriving[1:].any() else T - frames[0]
    for head, tail, steps, table_bytes in ROUNDS:
        prices = prices_for(space, stages(space, 0, head, tail), space.arriving[:1], seconds_left())
        if not seconds_left():
            return
        certificates = [certify(space, prices)]
        pruning, seen = pruning_by(space, certificates), seen_of(space, table_bytes)
        counters["certificates"] += 1
        walk, step, next_certificate = walk_from(space, start), 0, STEPS_BEFORE_MORE
        while step != steps:
            visited = int(walk.visits.sum())
            outcome = explore(space, pruning, walk, seen, rng, VISITS_A_STEP)
            counters["queue_vectors"] += int(walk.visits.sum()) - visited
            if outcome == DELIVERED:
                yield Step(schedule=_schedule(graph, space, pruning, walk))
                return
            if outcome == EXHAUSTED:
                yield Step(lower_bound=T - start + 1)
                if start == 0:
                    return
                start -= 1
                walk = walk_from(space, start)
                continue
            yield Step()
            step += 1
            if step == next_certificate and len(certificates) < MOST_CERTIFICATES:
                next_certificate = step + step // 3
                certificates.append(certify(space, _prices_for_crowd(space, walk, seconds_left())))
                pruning = pruning_by(space, certificates)
                counters["certificates"] += 1
                walk.visits[:] = 0


def _prices_for_crowd(space: StateSpace, walk: Walk, seconds: float) -> np.ndarray:
    """Prices for the queues that the walk has met lately, a little before it meets the most."""
    t = int(np.argmax(walk.visits.cumsum() >= 0.1 * walk.visits.sum()))
    starts = walk.samples[t, : min(walk.visits[t], SAMPLES)]
    price = prices_for(space, stages(space, t, 1, 4), starts, seconds)
    price[:t] = price[t]
    return price


def _schedule(graph: Graph, space: StateSpace, pruning: Pruning, walk: Walk) -> Schedule:
    own = graph.router_links
    first, last = walk.ends
    to = np.full((last - first, len(graph.gateway)), SILENT)
    channel = np.zeros_like(to)
    for t in range(first, last):
        members = pruning.members[t, walk.choices[t, walk.cursor[t] - 1]]
        links = own[members[members < len(space.rate)]]
        to[t - first, graph.sender[links]] = graph.receiver[links]
        channel[t - first, graph.sender[links]] = channels_for(graph, tuple(links.tolist()))
    return to_schedule(graph.instance, to, channel)
