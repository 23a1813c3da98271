"""Reading a schedule from a table, in text or a workbook, with a row for each link in each slot.

The table needs the columns slot, from and to. It may also have the columns channel, power_db and
flow. Any other column must be a mere label, as `tables/unread_columns.py` defines it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..._runtime.messages import count_with_noun, quote_value
from .. import limits
from ..network import Instance
from ..schedule import Link, Schedule
from .records import Row, Table
from .source import Source
from .tables import fields
from .tables.column_roles import Fits
from .tables.headed_tables import (
    columns_by_role,
    find_table,
    fits_of_endpoints,
    reading_notes,
    rows_under_header,
)
from .tables.headings import words_with_unit
from .tables.unread_columns import describe_column, first_setting
from .tables.vocabulary import word_set

# The headings of each role that holds numbers, written without spaces and signs.
_NUMERIC_HEADINGS = {
    "slot": word_set("slot t ts timeslot slotoffset timeoffset slotnumber slotno slotindex slotid"),
    "channel": word_set("channel chan ch channeloffset choffset channelnumber"),
    "power_db": word_set("powerdb power powerlevel powerleveldb"),
    "flow": word_set("flow flowid flownumber flowno flowindex"),
}
# `solve --csv` writes these columns too. They follow from the links, so the checker finds them.
_DERIVED_HEADINGS = {"packets", "sirmargindb"}
_NO_HEADER = (
    "this is not a schedule. A schedule is a result in JSON, or a table with the columns slot, "
    "from and to, and if need be channel, power_db and flow."
)


def read_schedule_table(source: Source, instance: Instance) -> tuple[Schedule, list[str]]:
    """Read a schedule from a table. Whether the schedule is valid is for the checker to say.

    Args:
        source: The table's file. Its rows may come in any order.
        instance: The network that the schedule is for.

    Returns:
        The schedule, and notes for the user on whatever had to be interpreted.

    Raises:
        InputError: If a row is not a link in a slot, or if a column that may change the schedule
            is not understood.
    """
    table = find_table(source, _fits_of_schedule, _NO_HEADER)
    columns = columns_by_role(table)
    rows = list(rows_under_header(table))
    source.settle_faults(0, skip=False)  # any malformed row is an error
    _require_only_labels_unused(table, rows, columns, instance)
    default_flow = None if "flow" in columns else _only_flow(instance)
    links_by_slot = _read_links(table, rows, columns, instance, default_flow)

    if default_flow is not None:
        source.notes.append("no column of flows: every link serves flow 0, the only traffic")
    elif instance.flows and "flow" not in columns:
        source.notes.append(
            'no column "flow": every link serves the backlog, and none serves the network\'s '
            f"{count_with_noun(len(instance.flows), 'flow')}"
        )
    if min(links_by_slot, default=0) == 1:
        source.notes.append("slots are numbered from 0, so slot 0 is idle")
    T = max(links_by_slot, default=-1) + 1
    schedule = tuple(tuple(links_by_slot.get(t, ())) for t in range(T))
    return schedule, [f"{source.path.name}: {note}" for note in reading_notes(source)]


def _compact(heading: str) -> str:
    """Return a heading in lower case, without spaces and signs."""
    return "".join(words_with_unit(heading))


def _fits_of_schedule(headings: Sequence[str]) -> Fits:
    """Return the columns that fit each role, or no fits if the headings are not a schedule's."""
    fits = fits_of_endpoints(headings)
    rank = 0  # no heading of a role is better than another
    for column, heading in enumerate(headings):
        for role, known_headings in _NUMERIC_HEADINGS.items():
            if _compact(heading) in known_headings:
                fits.setdefault(role, []).append((rank, column))
    return fits if fits.keys() >= {"slot", "source", "destination"} else {}


def _require_only_labels_unused(
    table: Table, rows: Sequence[Row], columns: Mapping[str, int], instance: Instance
) -> None:
    """Refuse a column with no role that may change the schedule, and note the harmless ones."""
    compact_headings = [_compact(heading) for heading in table.headings]
    for column, heading in enumerate(table.headings):
        if column in columns.values() or compact_headings[column] in _DERIVED_HEADINGS:
            continue
        texts = [row[column] for _, row in rows]
        setting = first_setting(heading, texts, instance.index)
        name = describe_column(table.headings, column, example=setting)
        if setting is not None:
            raise table.source.error(
                f"the column {name} is not understood, and may change the schedule. Name the "
                'column channel, power_db or flow or, to leave it out, put "ignore" before its '
                "heading.",
                table.header,
            )
        if any(text.strip() for text in texts):
            table.source.notes.append(f"the column {name} was not used")
    is_written_by_meshslot = "sirmargindb" in compact_headings
    if "packets" in compact_headings and not is_written_by_meshslot:
        table.source.notes.append(
            "the column of packets was not used, as a link carries all that it can"
        )


def _only_flow(instance: Instance) -> int | None:
    """Return 0 if flow 0 is all of the instance's traffic, and otherwise None, for the backlog."""
    has_backlog = any(node.packets for node in instance.nodes)
    return 0 if len(instance.flows) == 1 and not has_backlog else None


def _read_links(
    table: Table,
    rows: Sequence[Row],
    columns: Mapping[str, int],
    instance: Instance,
    default_flow: int | None,
) -> dict[int, list[Link]]:
    """Return the links of every slot that has a row. An idle slot's row gives an empty list."""
    decimal_marks = fields.DecimalMarks(table.delimiter)
    links_by_slot: defaultdict[int, list[Link]] = defaultdict(list)
    for place, row in rows:
        texts = {role: row[column] for role, column in columns.items()}
        for role in texts.keys() & _NUMERIC_HEADINGS:
            decimal_marks.record(texts[role], place, count=role != "power_db")
        try:
            links_by_slot[_parse_slot(texts["slot"])] += _parse_links(texts, instance, default_flow)
        except ValueError as error:
            # A misread thousands mark is the likelier cause, as in the slot `1,234`.
            if doubt := decimal_marks.find_ambiguity():
                raise table.source.error(*doubt) from None
            raise table.source.error(str(error), place) from None
    if doubt := decimal_marks.find_ambiguity():
        raise table.source.error(*doubt)
    return links_by_slot


def _parse_slot(text: str) -> int:
    slot = _parse_whole_number("slot", text)
    if not 0 <= slot < limits.SLOTS:
        raise ValueError(f"slot {quote_value(text)} is not from 0 to {limits.SLOTS - 1:,}.")
    return slot


def _parse_links(
    texts: Mapping[str, str], instance: Instance, default_flow: int | None
) -> list[Link]:
    """Return the row's link. A row that names no node stands for an idle slot, and has none."""
    sender = _parse_node_id(texts["source"], instance)
    receiver = _parse_node_id(texts["destination"], instance)
    are_blank = [end not in instance.index and fields.is_blank(end) for end in (sender, receiver)]
    if all(are_blank):
        return []
    if any(are_blank):
        raise ValueError("a link needs both its sender and its receiver.")

    filled = {role: text for role, text in texts.items() if not fields.is_blank(text)}
    flow = default_flow
    if "flow" in filled and filled["flow"].strip().lower() != "backlog":
        flow = _parse_whole_number("flow", filled["flow"])
    power_db = _parse_power_db(filled.get("power_db", "0"))
    channel = _parse_whole_number("channel", filled.get("channel", "0"))
    return [Link(sender, receiver, power_db, channel, flow)]


def _parse_node_id(text: str, instance: Instance) -> str:
    """Return the id that a field names. An unknown id is returned too, for the checker to name."""
    node_id = fields.parse_id(text)
    # The CSV that meshslot writes has apostrophes that keep a spreadsheet from running an id.
    unescaped = node_id.removeprefix("'").replace(";'", ";")
    for spelling in (text, node_id, unescaped):
        if spelling in instance.index:
            return spelling
    return node_id


def _parse_power_db(text: str) -> float:
    try:
        power_db = fields.parse_number(text, "db")
    except ValueError as error:
        raise ValueError(f"power_db {error}") from None
    if abs(power_db) > limits.DECIBELS:
        raise ValueError(f"power_db {power_db:g} is beyond the limit of {limits.DECIBELS} dB.")
    return power_db


def _parse_whole_number(role: str, text: str) -> int:
    try:
        return fields.parse_whole_number(text)
    except ValueError as error:
        raise ValueError(f"{role} {error}") from None
