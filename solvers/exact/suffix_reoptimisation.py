"""Suffix re-optimisation: shortening a long schedule by a local search of its last slots alone.

This is a large-neighbourhood search. LP rounding wastes the most at the end of a schedule, where
queues run empty. So the schedule is cut a few dozen slots before its end, and the part before the
cut is fixed. The queues at the cut are the backlog of a small instance, for which the local search
seeks a shorter schedule, starting from the present suffix. That is repeated with longer suffixes.

No packets arrive after slot 0, so any schedule of the small instance completes the fixed part to a
schedule of the whole instance.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...instances import Instance, Schedule, check, limits
from ..host.effort import options_for_next_part, options_reporting_only
from ..interface import Options
from ..problem import Problem
from ..search.parallel import ParallelSearch

# The variants under which the queues at the cut are all that a suffix depends on.
SUFFIX_VARIANTS = frozenset(
    {"noise", "thresholds", "barred-links", "margin", "acknowledgements", "leaves", "channels"}
)

SUFFIX_LENGTHS = (24, 36, 54, 80)  # in slots


def reoptimise_suffixes(
    instance: Instance, schedule: Schedule, target_slots: int, options: Options
) -> Iterator[Schedule]:
    """Search ever longer suffixes of a schedule, each for an equal share of what is left.

    Args:
        instance: The network and its traffic, with no variants but `SUFFIX_VARIANTS`.
        schedule: A valid schedule.
        target_slots: The work ends once the schedule has no more slots than this.
        options: The limits of all the searches together. Only counters are reported.

    Yields:
        Ever shorter schedules of the whole instance.
    """
    # Each cut lies before the earlier ones, where the schedule is unchanged. So these stay right.
    queues_by_slot = check(instance, schedule).queues
    moves = 0
    for searches_done, length in enumerate(SUFFIX_LENGTHS):
        is_out_of_effort = not options.seconds_left() or options.reaches_work_limit(moves)
        if len(schedule) <= target_slots or is_out_of_effort:
            return
        cut = max(0, len(schedule) - length)
        remainder = _with_backlogs(instance, queues_by_slot[cut])
        if remainder is None:
            return
        share = 1 / (len(SUFFIX_LENGTHS) - searches_done)
        suffix_options = _options_for_suffix(options, moves, share, start=schedule[cut:])
        search = ParallelSearch(Problem(remainder), suffix_options)
        search.goal = target_slots - cut
        with search.other_chains_running():
            search.run_first_chain()
        moves += search.moves
        suffix = search.pruned_schedule()
        if suffix is not None and cut + len(suffix) < len(schedule):
            schedule = schedule[:cut] + suffix
            yield schedule


def _with_backlogs(instance: Instance, queues: Sequence[int]) -> Instance | None:
    """Give the routers these backlogs. Return None if one is more than a backlog may be."""
    nodes = []
    for node, packets in zip(instance.nodes, queues):
        if node.gateway:
            nodes.append(node)
        elif packets > limits.PACKETS:
            return None
        else:
            nodes.append(node.replace(backlog=packets))
    return instance.replace(nodes=nodes)


def _options_for_suffix(options: Options, moves: int, share: float, start: Schedule) -> Options:
    """Give one search its share of the moves that are left or, with no work limit, of the time."""
    next_part = options_for_next_part(options, {"moves": moves}, "moves", share)
    share_of_time = share if options.work_limit is None else 1
    return replace(
        options_reporting_only(next_part, "counters"),
        time_limit=share_of_time * options.seconds_left(),
        started=time.perf_counter(),
        start=start,
    )
