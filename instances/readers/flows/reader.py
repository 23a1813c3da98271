"""A table of flows, for a network that is read already: text, a workbook or a JSON list.

`table.py` finds the table, and `columns.py` gives its columns their roles. `endpoints.py`
reads a row's nodes, and `units.py` converts its numbers. Here a row then becomes one flow or,
if the row has a period, one flow for each release.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...._runtime.errors import InputError, counted, listed, shown
from ...network import Flow, Instance
from ...periodic import Timing, horizon_of, hyperperiod_of
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Place, Source, place_text
from ..tables import fields as cells
from ..tables.headed_tables import columns_by_role, heading_words, reading_notes
from .columns import require_one_meaning, require_only_labels_unused, split_heading
from .endpoints import destination_of_row, source_of_row
from .table import find_flow_table, require_no_unit_in_title, rows_of_flows
from .units import TIME_ROLES, Converter, Quantity

_INFINITE = {"inf", "infinity"}
_BITS_OR_BYTES = re.compile(r"(?<![A-Za-z])[kK]?b(?![A-Za-z])")


class _Entry(NamedTuple):
    """A row of the table. `flow` has the row's ends and packets, and `timing` has its times."""

    place: Place
    flow: Flow
    timing: Timing


def read_flows(
    source: Source,
    instance: Instance,
    aliases: Mapping[str, str],
    notes: list[str],
    options: ReadOptions,
) -> list[Flow]:
    """Read a table of flows.

    Args:
        source: The table's file.
        instance: The network that the flows cross.
        aliases: Other names that the network's file has for its nodes.
        notes: Is extended by what was understood, for the summary.
        options: They give the length of a slot, the size of a packet, and what columns mean.

    Returns:
        The flows in the order of their rows, and those of a periodic row by rising release.

    Raises:
        InputError: If a row is invalid, or if a column that may limit the traffic is not
            understood. No row is skipped, as that would renumber the flows.
    """
    table = find_flow_table(source, options.flow_columns)
    rows = rows_of_flows(table)
    known = {**aliases, **{node: node for node in instance.index}}
    columns = columns_by_role(table)
    require_one_meaning(table, rows, columns)
    require_only_labels_unused(table, rows, columns, known)
    table.note_columns(columns, "flow")

    quantities = _quantities(table, rows, columns)
    times = [of_row[role] for of_row in quantities for role in TIME_ROLES if role in of_row]
    require_no_unit_in_title(table, times, options)
    converter = Converter(options, times)
    entries = []
    for (place, row), of_row in zip(rows, quantities):
        try:
            flow = Flow(
                source=source_of_row(row[columns["source"]], known),
                destination=destination_of_row(row, columns, known),
                packets=_packets(of_row, converter),
            )
            if fault := instance.fault_of(flow):
                raise ValueError(fault)
            entries.append(_Entry(place, flow, _timing(of_row, "offset" in columns, converter)))
        except ValueError as error:
            raise source.error(str(error), place) from None
    flows, summary = _flows_of(source, entries, instance)

    summary += reading_notes(source)
    summary += _notes_on_columns(table, columns, entries)
    summary += converter.notes(not all(entry.timing.is_in_whole_slots for entry in entries))
    notes += [f"{source.path.name}: {note}" for note in summary]
    return flows


def _quantities(
    table: Table, rows: Sequence[Row], columns: Mapping[str, int]
) -> list[dict[str, Quantity]]:
    """Return each row's numbers by their role. A blank time is left out."""
    marks = cells.DecimalMarks(table.delimiter)
    quantities: list[dict[str, Quantity]] = [{} for _ in rows]
    for role, k in columns.items():
        if role in ("source", "destination"):
            continue
        heading = table.headings[k]
        unit = split_heading(heading)[1]
        for (place, row), of_row in zip(rows, quantities):
            is_required = role == "packets" or (role == "size" and "packets" not in columns)
            if is_required or not _states_nothing(role, row[k]):
                if role == "size" and _BITS_OR_BYTES.search(f"{heading} {row[k]}"):
                    cause = 'a small "b" may mean bits or bytes. Write bits, bytes or kB.'
                    raise table.source.error(cause, place)
                of_row[role] = Quantity.of(heading, unit, row[k])
                marks.see(of_row[role].digits, place, count=True)
    if doubt := marks.doubt():
        raise table.source.error(*doubt)
    return quantities


def _states_nothing(role: str, text: str) -> bool:
    """An infinite deadline or period is none at all, but an infinite release is not slot 0."""
    if "inf" in text.lower():
        return role in ("deadline", "latency", "period") and text.strip().lower() in _INFINITE
    return cells.is_blank(text)


def _packets(quantities: Mapping[str, Quantity], converter: Converter) -> int:
    """With both a count and a size, the row has that many messages of that size."""
    packets = converter.packets(quantities["packets"]) if "packets" in quantities else 1
    if "size" in quantities:
        packets *= converter.packets_of_size(quantities["size"])
    return packets


def _timing(quantities: Mapping[str, Quantity], has_offsets: bool, converter: Converter) -> Timing:
    times = {
        role: converter.slots(role, quantities[role]) for role in TIME_ROLES if role in quantities
    }
    release = times.get("release", times.get("offset", Fraction(0)))
    period = times.get("period", times.get("rate"))
    if period == 0:
        raise ValueError("a period or a rate cannot be 0. Leave it blank for a one-off flow.")
    deadlines = []
    if "latency" in times:
        deadlines.append(release + times["latency"])
    if "deadline" in times:
        is_relative = period is not None or has_offsets
        if is_relative and not _says_absolute(quantities["deadline"].heading):
            deadlines.append(release + times["deadline"])
        else:
            deadlines.append(times["deadline"])
    if period is not None and not deadlines:
        deadlines.append(release + period)
    return Timing(release, min(deadlines, default=None), period)


def _says_absolute(heading: str) -> bool:
    return bool({"absolute", "abs"}.intersection(heading_words(heading)))


def _flows_of(
    source: Source, entries: Sequence[_Entry], instance: Instance
) -> tuple[list[Flow], list[str]]:
    """Return the flow of every release, and the first notes of the summary."""
    timings = [entry.timing for entry in entries]
    if all(timing.period is None for timing in timings):
        flows = [flow for entry in entries for flow in _releases(source, entry, horizon=0)]
        return flows, [f"{counted(len(flows), 'flow')}, numbered from 0 in their order"]
    last_arrival = max((slot for node in instance.nodes for slot, _ in node.arrivals), default=0)
    try:
        horizon = horizon_of(timings, last_arrival)
    except InputError as error:
        raise source.error(str(error)) from None
    releases = [_labelled(entry, _releases(source, entry, horizon), horizon) for entry in entries]
    flows = [flow for of_entry in releases for flow in of_entry]
    return flows, _notes_on_periods(entries, releases, horizon, instance)


def _releases(source: Source, entry: _Entry, horizon: int) -> list[Flow]:
    flows = []
    for release, deadline in entry.timing.windows(horizon):
        try:
            if deadline is not None and deadline <= release and not entry.timing.is_in_whole_slots:
                raise ValueError(
                    "no whole slot lies between a release and its deadline. "
                    "Check --slot-ms, and the unit of the times."
                )
            flows.append(entry.flow.replace(release=release, deadline=deadline))
        except ValueError as error:
            raise source.error(str(error), entry.place) from None
    return flows


def _labelled(entry: _Entry, releases: Sequence[Flow], horizon: int) -> list[Flow]:
    """A flow's number is no longer its row's, so each flow names its row in every message."""
    row = place_text(entry.place)
    if entry.timing.period is None:
        return [flow.replace(label=row) for flow in releases]
    return [
        flow.replace(label=f"{row}, release {number} of {len(releases)}", repeats_after=horizon)
        for number, flow in enumerate(releases, 1)
    ]


def _notes_on_periods(
    entries: Sequence[_Entry], releases: Sequence[list[Flow]], horizon: int, instance: Instance
) -> list[str]:
    hyperperiod = hyperperiod_of([entry.timing for entry in entries])
    periodic = [
        flow
        for entry, of_entry in zip(entries, releases)
        if entry.timing.period is not None
        for flow in of_entry
    ]
    span = "the hyperperiod"
    if horizon > hyperperiod:
        span = (
            f"{horizon // hyperperiod} hyperperiods of {counted(hyperperiod, 'slot')}, "
            "which reach the last one-off release"
        )
    packets = counted(sum(flow.packets for flow in periodic), "packet")
    numbers = []
    first = 0
    for entry, of_entry in zip(entries, releases):
        last = first + len(of_entry) - 1
        which = f"flow {first}" if first == last else f"flows {first} to {last}"
        numbers.append(f"{place_text(entry.place)} ({entry.flow}) is {which}")
        first = last + 1
    notes = [
        f"each periodic row is released once a period over {span}: "
        f"{packets} in {counted(horizon, 'slot')}",
        f"each release is a flow of its own: {listed(numbers)}",
        f"repeat the schedule every {counted(horizon, 'slot')}, idle after its end",
    ]
    if (last_deadline := max(flow.deadline or 0 for flow in periodic)) > horizon:
        notes.append(
            f"the last deadline is {last_deadline}, so the schedule may run into its next "
            f"repetition; --T {horizon} asks for a schedule that does not"
        )
    if len(periodic) < first or any(node.packets for node in instance.nodes):
        notes.append("one-off flows and the backlog are sent once, and are not in that count")
    return notes


def _notes_on_columns(
    table: Table, columns: Mapping[str, int], entries: Sequence[_Entry]
) -> list[str]:
    notes = []
    if not columns.keys() & {"packets", "size"}:
        notes.append("no column of packets: took 1 a flow")
    if columns.keys() >= {"packets", "size"}:
        notes.append("a row has as many messages as its count says, each of the row's size")
    if "destination" not in columns:
        notes.append("no column of destinations: took any gateway")
    if "latency" in columns:
        heading = shown(table.headings[columns["latency"]])
        notes.append(f"{heading} is a deadline that is counted from the release")
    is_periodic = [entry.timing.period is not None for entry in entries]
    if "deadline" in columns and not _says_absolute(table.headings[columns["deadline"]]):
        heading = shown(table.headings[columns["deadline"]])
        if "offset" in columns or all(is_periodic):
            notes.append(f"{heading} is counted from each release")
        elif any(is_periodic):
            notes.append(
                f"{heading} is counted from each release in a periodic row, "
                "and from slot 0 in a one-off row"
            )
    if any(is_periodic):
        notes.append("a periodic row with no deadline is due at its next release")
    return notes
