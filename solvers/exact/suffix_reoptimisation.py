"""Shortening a long schedule by searching its last slots alone, where rounding wastes the most."""

import time
from collections.abc import Iterator
from dataclasses import replace

from ...instances import Instance, Schedule, check, limits
from ..host.effort import options_for_next_part, options_reporting_only
from ..interface import Options
from ..problem import Problem
from ..search.parallel import ParallelSearch

TAILS = (24, 36, 54, 80)  # slots


def by_shorter_tails(
    instance: Instance, schedule: Schedule, goal: int, options: Options
) -> Iterator[Schedule]:
    """Ever shorter ones, down to `goal` slots. Nothing may arrive after slot 0."""
    queues = check(instance, schedule).queues
    moves = 0
    for k, slots in enumerate(TAILS):
        if len(schedule) <= goal or not options.seconds_left() or options.reaches_work_limit(moves):
            return
        cut = max(0, len(schedule) - slots)  # before the last one, so `queues` still holds
        if max(q for q, n in zip(queues[cut], instance.nodes) if not n.gateway) > limits.PACKETS:
            return
        left = [
            n if n.gateway else n.replace(backlog=q) for n, q in zip(instance.nodes, queues[cut])
        ]
        share = 1 / (len(TAILS) - k)
        part = options_for_next_part(options, {"moves": moves}, "moves", share)
        for_tail = replace(
            options_reporting_only(part, "counters"),
            time_limit=options.seconds_left() * (share if options.work_limit is None else 1),
            started=time.perf_counter(),
            start=schedule[cut:],
        )
        search = ParallelSearch(Problem(instance.replace(nodes=left)), for_tail)
        search.goal = goal - cut
        with search.helped():
            search.work()
        moves += search.moves
        if (tail := search.pruned()) is not None and cut + len(tail) < len(schedule):
            yield (schedule := schedule[:cut] + tail)
