"""Unrolling the rows of a table of flows into one flow for each release.

A *one-off* row is released once. A *periodic* row is released once in each period, for as long as
the *horizon* lasts. The horizon is a whole number of hyperperiods, as `instances/periodic.py`
explains.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from ...._runtime.errors import InputError
from ...._runtime.messages import count_with_noun, join_names
from ...network import Flow, Instance
from ...periodic import Timing, horizon_of, hyperperiod_of
from ..source import Place, Source, place_text


class FlowRow(NamedTuple):
    """What one row of a table of flows asks for.

    Attributes:
        place: Where the row stands in the file.
        flow: The row's source, destination and packets, with no times yet.
        timing: The row's times in slots, which have not been rounded yet.
    """

    place: Place
    flow: Flow
    timing: Timing


def unroll_rows(
    source: Source, rows: Sequence[FlowRow], instance: Instance
) -> tuple[list[Flow], list[str]]:
    """Make a flow of every release of every row.

    Args:
        source: The table's file, which errors name.
        rows: The table's rows.
        instance: The network. The horizon must reach the last arrival at its nodes.

    Returns:
        The flows, row by row, and the notes that tell the user how the flows are numbered.

    Raises:
        InputError: If a release has no slot before its deadline, or if the horizon has too many
            slots or releases.
    """
    timings = [row.timing for row in rows]
    if all(timing.period is None for timing in timings):
        flows = [flow for row in rows for flow in _releases_of(source, row, horizon=0)]
        return flows, [f"{count_with_noun(len(flows), 'flow')}, numbered from 0 in their order"]

    arrival_slots = [slot for node in instance.nodes for slot, _ in node.arrivals]
    try:
        horizon = horizon_of(timings, max(arrival_slots, default=0))
    except InputError as error:
        raise source.error(str(error)) from None
    flows_by_row = []
    for row in rows:
        releases = _releases_of(source, row, horizon)
        flows_by_row.append(_label_releases(row, releases, horizon))
    flows = list(chain.from_iterable(flows_by_row))
    return flows, _notes_on_periods(rows, flows_by_row, horizon, instance)


def _releases_of(source: Source, row: FlowRow, horizon: int) -> list[Flow]:
    """Return a flow for each release of a row. The horizon does not matter to a one-off row."""
    flows = []
    for release, deadline in row.timing.windows(horizon):
        has_no_slot = deadline is not None and deadline <= release
        if has_no_slot and not row.timing.is_in_whole_slots:
            cause = (
                "no whole slot lies between a release and its deadline. "
                "Check --slot-ms, and the unit of the times."
            )
            raise source.error(cause, row.place)
        try:
            flows.append(row.flow.replace(release=release, deadline=deadline))
        except ValueError as error:
            raise source.error(str(error), row.place) from None
    return flows


def _label_releases(row: FlowRow, releases: Sequence[Flow], horizon: int) -> list[Flow]:
    """Return the flows with labels that name their row, since their numbers do not show it."""
    row_name = place_text(row.place)
    if row.timing.period is None:
        return [flow.replace(label=row_name) for flow in releases]
    labelled = []
    for number, flow in enumerate(releases, start=1):
        label = f"{row_name}, release {number} of {len(releases)}"
        labelled.append(flow.replace(label=label, repeats_after=horizon))
    return labelled


def _notes_on_periods(
    rows: Sequence[FlowRow], flows_by_row: Sequence[list[Flow]], horizon: int, instance: Instance
) -> list[str]:
    periodic_flows: list[Flow] = []
    for row, flows in zip(rows, flows_by_row):
        if row.timing.period is not None:
            periodic_flows += flows
    packets = sum(flow.packets for flow in periodic_flows)
    notes = [
        f"each periodic row is released once a period over {_describe_horizon(rows, horizon)}: "
        f"{count_with_noun(packets, 'packet')} in {count_with_noun(horizon, 'slot')}",
        f"each release is a flow of its own: {_describe_numbering(rows, flows_by_row)}",
        f"repeat the schedule every {count_with_noun(horizon, 'slot')}, idle after its end",
    ]
    last_deadline = max(flow.deadline or 0 for flow in periodic_flows)
    if last_deadline > horizon:
        notes.append(
            f"the last deadline is {last_deadline}, so the schedule may run into its next "
            f"repetition; --T {horizon} asks for a schedule that does not"
        )
    has_one_off_rows = any(row.timing.period is None for row in rows)
    if has_one_off_rows or any(node.packets for node in instance.nodes):
        notes.append("one-off flows and the backlog are sent once, and are not in that count")
    return notes


def _describe_horizon(rows: Sequence[FlowRow], horizon: int) -> str:
    hyperperiod = hyperperiod_of([row.timing for row in rows])
    if horizon == hyperperiod:
        return "the hyperperiod"
    return (
        f"{horizon // hyperperiod} hyperperiods of {count_with_noun(hyperperiod, 'slot')}, "
        "which reach the last one-off release"
    )


def _describe_numbering(rows: Sequence[FlowRow], flows_by_row: Sequence[list[Flow]]) -> str:
    """Return a text that gives the numbers of each row's flows."""
    descriptions = []
    first = 0
    for row, flows in zip(rows, flows_by_row):
        last = first + len(flows) - 1
        numbers = f"flow {first}" if first == last else f"flows {first} to {last}"
        descriptions.append(f"{place_text(row.place)} ({row.flow}) is {numbers}")
        first = last + 1
    return join_names(descriptions)
