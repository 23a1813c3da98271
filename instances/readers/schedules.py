"""A schedule as a table, with a row for each active link in each slot: text or a workbook."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..._runtime.errors import counted, shown
from .. import limits
from ..network import Instance
from ..schedule import Link, Schedule
from .records import Row, Table
from .source import Source
from .tables import fields as cells
from .tables.column_roles import Fits
from .tables.headed_tables import (
    columns_by_role,
    find_table,
    fits_of_ends,
    heading_words,
    reading_notes,
    rows_under_header,
)
from .tables.unread_columns import first_setting

# Each role's headings, written without spaces and signs.
_HEADINGS = {
    "slot": "slot t ts timeslot slotoffset timeoffset slotnumber slotno slotindex slotid",
    "channel": "channel chan ch channeloffset choffset channelnumber",
    "power_db": "powerdb power powerlevel powerleveldb",
    "flow": "flow flowid flownumber flowno flowindex",
}
# `solve --csv` writes these columns too. They follow from the links, so the checker finds them.
_DERIVED = {"packets", "sirmargindb"}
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
    table = find_table(source, _fits, _NO_HEADER)
    columns = columns_by_role(table)
    rows = list(rows_under_header(table))
    source.settle(0, skip=False)
    _require_only_labels_unused(table, rows, columns, instance)
    only_flow = None if "flow" in columns else _only_flow(instance)
    marks = cells.DecimalMarks(table.delimiter)
    links: defaultdict[int, list[Link]] = defaultdict(list)
    for place, row in rows:
        texts = {role: row[k] for role, k in columns.items()}
        for role in texts.keys() & _HEADINGS:
            marks.see(texts[role], place, count=role != "power_db")
        try:
            links[_slot(texts["slot"])] += _links(texts, instance, only_flow)
        except ValueError as error:
            raise source.error(*marks.doubt() or (str(error), place)) from None
    if doubt := marks.doubt():
        raise source.error(*doubt)
    if only_flow is not None:
        source.notes.append("no column of flows: every link serves flow 0, the only traffic")
    elif instance.flows and "flow" not in columns:
        source.notes.append(
            'no column "flow": every link serves the backlog, and none serves the network\'s '
            f"{counted(len(instance.flows), 'flow')}"
        )
    if min(links, default=0) == 1:
        source.notes.append("slots are numbered from 0, so slot 0 is idle")
    schedule = tuple(tuple(links[slot]) for slot in range(max(links, default=-1) + 1))
    return schedule, [f"{source.path.name}: {note}" for note in reading_notes(source)]


def _fits(headings: Sequence[str]) -> Fits:
    fits = fits_of_ends(headings)
    for k, heading in enumerate(headings):
        for role, names in _HEADINGS.items():
            if "".join(heading_words(heading)) in names.split():
                fits.setdefault(role, []).append((0, k))
    return fits if fits.keys() >= {"slot", "source", "destination"} else {}


def _require_only_labels_unused(
    table: Table, rows: Sequence[Row], columns: Mapping[str, int], instance: Instance
) -> None:
    names = ["".join(heading_words(heading)) for heading in table.headings]
    for k, heading in enumerate(table.headings):
        if k in columns.values() or names[k] in _DERIVED:
            continue
        texts = [row[k] for _, row in rows]
        name = shown(heading) if heading.strip() else f"number {k + 1}"
        if (position := first_setting(heading, texts, instance.index)) is not None:
            raise table.source.error(
                f"the column {name} (which holds {shown(texts[position], 20)}) is not understood, "
                "and may change the schedule. Name the column channel, power_db or flow or, to "
                'leave it out, put "ignore" before its heading.',
                table.header,
            )
        if any(map(str.strip, texts)):
            table.source.notes.append(f"the column {name} was not used")
    if "packets" in names and "sirmargindb" not in names:  # so the table is not our own
        table.source.notes.append(
            "the column of packets was not used, as a link carries all that it can"
        )


def _only_flow(instance: Instance) -> int | None:
    has_backlog = any(node.packets for node in instance.nodes)
    return 0 if len(instance.flows) == 1 and not has_backlog else None


def _slot(text: str) -> int:
    slot = _whole("slot", text)
    if not 0 <= slot < limits.SLOTS:
        raise ValueError(f"slot {shown(text)} is not from 0 to {limits.SLOTS - 1:,}.")
    return slot


def _links(texts: Mapping[str, str], instance: Instance, flow: int | None) -> list[Link]:
    """Return the row's link. A row that names no node stands for an idle slot, and has none."""
    sender = _node(texts["source"], instance)
    receiver = _node(texts["destination"], instance)
    are_blank = [end not in instance.index and cells.is_blank(end) for end in (sender, receiver)]
    if all(are_blank):
        return []
    if any(are_blank):
        raise ValueError("a link needs both its sender and its receiver.")
    given = {role: text for role, text in texts.items() if not cells.is_blank(text)}
    if "flow" in given and given["flow"].strip().lower() != "backlog":
        flow = _whole("flow", given["flow"])
    try:
        power_db = cells.number(given.get("power_db", "0"), "db")
    except ValueError as error:
        raise ValueError(f"power_db {error}") from None
    if abs(power_db) > limits.DECIBELS:
        raise ValueError(f"power_db {power_db:g} is beyond the limit of {limits.DECIBELS} dB.")
    return [Link(sender, receiver, power_db, _whole("channel", given.get("channel", "0")), flow)]


def _node(text: str, instance: Instance) -> str:
    """Undo the apostrophes with which our own CSV keeps a spreadsheet from running an id."""
    node = cells.identifier(text)
    unescaped = node.removeprefix("'").replace(";'", ";")
    return next((name for name in (text, node, unescaped) if name in instance.index), node)


def _whole(role: str, text: str) -> int:
    try:
        return cells.whole(text)
    except ValueError as error:
        raise ValueError(f"{role} {error}") from None
