"""Shortening a long schedule by searching its last slots alone, where rounding wastes the most."""

from collections.abc import Iterator

from ...instances import Instance, Schedule, check, limits
from ..interface import Options
from ..problem import Problem
from ..search.parallel import ParallelSearch

TAILS = (24, 36, 54, 80)  # slots


def by_shorter_tails(
    instance: Instance, schedule: Schedule, goal: int, options: Options
) -> Iterator[Schedule]:
    """Ever shorter ones, down to `goal` slots. Nothing may arrive after slot 0."""
    queues = check(instance, schedule).queues
    for k, slots in enumerate(TAILS):
        if len(schedule) <= goal or not options.seconds_left():
            return
        cut = max(0, len(schedule) - slots)  # before the last one, so `queues` still holds
        if max(q for q, n in zip(queues[cut], instance.nodes) if not n.gateway) > limits.PACKETS:
            return
        left = [
            n if n.gateway else n.replace(backlog=q) for n, q in zip(instance.nodes, queues[cut])
        ]
        seconds = options.seconds_left() / (len(TAILS) - k)
        own = Options(seconds, options.seed, options.threads, start=schedule[cut:])
        search = ParallelSearch(Problem(instance.replace(nodes=left)), own)
        search.goal = goal - cut
        with search.helped():
            search.work()
        if (tail := search.pruned()) is not None and cut + len(tail) < len(schedule):
            yield (schedule := schedule[:cut] + tail)
