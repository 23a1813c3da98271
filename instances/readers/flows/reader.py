"""Reading a table of flows from text, a workbook or a JSON list.

This module turns each row into its endpoints, its packets and its timing. The package's docstring
lists the steps before and after that.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ...._runtime.messages import quote_value
from ...network import Flow, Instance
from ...periodic import Timing
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Source
from ..tables import fields
from ..tables.headed_tables import columns_by_role, reading_notes
from ..tables.headings import words_with_unit
from .column_checks import require_one_meaning, require_only_labels_unused
from .columns import split_heading
from .endpoints import parse_destination, parse_source
from .releases import FlowRow, unroll_rows
from .table import find_flow_table, read_flow_rows, require_no_unit_in_title
from .units import TIME_ROLES, Quantity, UnitConverter

_INFINITE = {"inf", "infinity"}
_BITS_OR_BYTES = re.compile(r"(?<![A-Za-z])[kK]?b(?![A-Za-z])")  # a lone `b` or `kb`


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
        aliases: For each other name that the network's file has for a node, the node's id.
        notes: The notes for the user's summary, to which those on this table are added.
        options: They give the length of a slot, the size of a packet, and what columns mean.

    Returns:
        The flows in the order of their rows, and those of a periodic row by rising release.

    Raises:
        InputError: If a row is invalid, or if a column that may limit the traffic is not
            understood. No row is skipped, as that would renumber the flows.
    """
    table = find_flow_table(source, options.flow_columns)
    rows = read_flow_rows(table)
    ids_by_name = dict(aliases) | {node_id: node_id for node_id in instance.index}
    columns = columns_by_role(table)
    require_one_meaning(table, rows, columns)
    require_only_labels_unused(table, rows, columns, ids_by_name)
    table.note_columns(columns, "flow")

    quantities_by_row = _read_quantities(table, rows, columns)
    times: list[Quantity] = []
    for quantities in quantities_by_row:
        times += [quantities[role] for role in TIME_ROLES if role in quantities]
    require_no_unit_in_title(table, times, options)
    converter = UnitConverter(options, times)

    flow_rows = []
    for (place, row), quantities in zip(rows, quantities_by_row):
        destination_text = row[columns["destination"]] if "destination" in columns else None
        try:
            flow = Flow(
                source=parse_source(row[columns["source"]], ids_by_name),
                destination=parse_destination(destination_text, ids_by_name),
                packets=_packets_of(quantities, converter),
            )
            if fault := instance.fault_of(flow):
                raise ValueError(fault)
            timing = _timing_of(quantities, converter, has_offsets="offset" in columns)
        except ValueError as error:
            raise source.error(str(error), place) from None
        flow_rows.append(FlowRow(place, flow, timing))
    flows, summary = unroll_rows(source, flow_rows, instance)

    timings = [flow_row.timing for flow_row in flow_rows]
    were_times_rounded = not all(timing.is_in_whole_slots for timing in timings)
    summary += reading_notes(source)
    summary += _notes_on_columns(columns)
    summary += _notes_on_deadlines(table, columns, timings)
    summary += converter.notes(were_times_rounded)
    notes.extend(f"{source.path.name}: {note}" for note in summary)
    return flows


def _read_quantities(
    table: Table, rows: Sequence[Row], columns: Mapping[str, int]
) -> list[dict[str, Quantity]]:
    """Return each row's numbers by their role. An optional number that is blank is left out."""
    required_role = "packets" if "packets" in columns else "size"
    decimal_marks = fields.DecimalMarks(table.delimiter)
    quantities_by_row: list[dict[str, Quantity]] = [{} for _ in rows]
    for role, column in columns.items():
        if role in ("source", "destination"):
            continue
        heading = table.headings[column]
        _, heading_unit = split_heading(heading)
        for (place, row), quantities in zip(rows, quantities_by_row):
            text = row[column]
            if role != required_role and _states_nothing(role, text):
                continue
            if role == "size" and _BITS_OR_BYTES.search(f"{heading} {text}"):
                cause = 'a small "b" may mean bits or bytes. Write bits, bytes or kB.'
                raise table.source.error(cause, place)
            quantities[role] = Quantity.from_field(text, heading, heading_unit)
            decimal_marks.record(quantities[role].digits, place, count=True)
    if doubt := decimal_marks.find_ambiguity():
        raise table.source.error(*doubt)
    return quantities_by_row


def _states_nothing(role: str, text: str) -> bool:
    """Tell whether a field is as good as empty."""
    # An infinite deadline or period is none at all, but an infinite release is not slot 0.
    if "inf" in text.lower():
        return role in ("deadline", "latency", "period") and text.strip().lower() in _INFINITE
    return fields.is_blank(text)


def _packets_of(quantities: Mapping[str, Quantity], converter: UnitConverter) -> int:
    """Return a row's packets. With both a count and a size, it has so many messages of the size."""
    packets = 1
    if "packets" in quantities:
        packets = converter.count_in_packets(quantities["packets"])
    if "size" in quantities:
        packets *= converter.size_in_packets(quantities["size"])
    return packets


def _timing_of(
    quantities: Mapping[str, Quantity], converter: UnitConverter, has_offsets: bool
) -> Timing:
    """Return a row's first release, its deadline and its period.

    A latency counts from the release. So does a deadline, if the row has a period or the table has
    offsets, unless the deadline's heading says "absolute". The earlier of the two applies. A
    periodic row with neither is due at its next release.
    """
    slots = {
        role: converter.time_in_slots(role, quantities[role])
        for role in TIME_ROLES
        if role in quantities
    }
    release = slots.get("release", slots.get("offset", Fraction(0)))
    period = slots.get("period", slots.get("rate"))
    if period == 0:
        raise ValueError("a period or a rate cannot be 0. Leave it blank for a one-off flow.")
    deadlines = []
    if "latency" in slots:
        deadlines.append(release + slots["latency"])
    if "deadline" in slots:
        is_relative = period is not None or has_offsets
        if is_relative and not _says_absolute(quantities["deadline"].heading):
            deadlines.append(release + slots["deadline"])
        else:
            deadlines.append(slots["deadline"])
    if period is not None and not deadlines:
        deadlines.append(release + period)
    return Timing(release, min(deadlines, default=None), period)


def _says_absolute(heading: str) -> bool:
    return not {"absolute", "abs"}.isdisjoint(words_with_unit(heading))


def _notes_on_columns(columns: Mapping[str, int]) -> list[str]:
    notes = []
    if "packets" not in columns and "size" not in columns:
        notes.append("no column of packets: took 1 a flow")
    if "packets" in columns and "size" in columns:
        notes.append("a row has as many messages as its count says, each of the row's size")
    if "destination" not in columns:
        notes.append("no column of destinations: took any gateway")
    return notes


def _notes_on_deadlines(
    table: Table, columns: Mapping[str, int], timings: Sequence[Timing]
) -> list[str]:
    """Return the notes that tell the user how `_timing_of` has counted the deadlines."""
    notes = []
    if "latency" in columns:
        heading = quote_value(table.headings[columns["latency"]])
        notes.append(f"{heading} is a deadline that is counted from the release")
    is_periodic = [timing.period is not None for timing in timings]
    if "deadline" in columns and not _says_absolute(table.headings[columns["deadline"]]):
        heading = quote_value(table.headings[columns["deadline"]])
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
