"""What the headings of a table of flows mean: the role of each column, and its unit."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from ...._runtime.errors import listed, shown
from ..records import Row, Table
from ..tables.column_roles import Fits, columns_named
from ..tables.headed_tables import fits_of_ends, heading_words, word_set
from ..tables.unread_columns import counts_the_rows, first_setting, has_label_heading, is_remark
from .units import UNITS


class _Role(NamedTuple):
    """A heading has a role if it has a word of `names`, and its other words are `qualifiers`."""

    names: str
    qualifiers: str = ""


_SENDING = "packet pkt message msg data sampling sample update report reporting publish send tx"
# The first role that fits a heading is taken.
_ROLES = {
    "source": _Role("talker publisher", "node id"),
    "destination": _Role("listener listeners subscriber destinations receivers", "node id"),
    "packets": _Role("packets packet pkts pkt count demand load amount"),
    "size": _Role("size length len payload bytes", f"{_SENDING} frame max maximum"),
    "release": _Role("release released start earliest ready", "first"),
    "offset": _Role("offset phase", "release start initial first"),
    "deadline": _Role("deadline deadlines due", "absolute abs hard e 2 end to"),
    "latency": _Role("latency", "max maximum bound limit budget allowed required e 2 end to"),
    "period": _Role("period periods periodicity interval cycle every", _SENDING),
    "rate": _Role("rate frequency freq", _SENDING),
}
_FILLERS = word_set("slot slots time at of no number num n in by flow stream")
# Objects in JSON that only group a flow's own fields.
_FILLERS |= word_set("properties attributes qos timing requirements constraints value")
# Headings that mean something else than their single words do, written without spaces.
_PHRASES = dict.fromkeys(
    word_set(
        "relativedeadline reldeadline deadlinerelative deadlinerel maxlatency maxdelay "
        "maximumdelay delaymax delaybound delaybudget delaylimit e2edelay maxe2edelay endtoenddelay"
    ),
    "latency",
)
_PHRASES |= dict.fromkeys(["packetsperperiod", "packetspercycle", "numpackets"], "packets")
_PHRASES |= {"cycletime": "period", "releasetime": "release", "starttime": "release"}
# `demand (bytes)` is a size, and `update rate (s)` is a period.
_ROLES_BY_UNIT = {("packets", "bytes"): "size", ("rate", "ms"): "period"}
# These headings have the words of a role, but number a packet, time it, or count periods.
_NO_AMOUNT = re.compile(r"(packet|pkt) (no|number|num|time|slot)|(no|number|num|n)( of)? periods")
_LISTED_ROLES = ("packets", "size", "release", "offset", "deadline", "latency", "period", "rate")

KNOWN = listed(["from", "to", *_LISTED_ROLES])


def split_heading(heading: str) -> tuple[list[str], str]:
    """Return the words of a heading without its unit, and the unit, which is "" if there is none.

    Whatever stands in brackets is taken for the unit, so an unknown unit is never overlooked.
    """
    if brackets := re.search(r"[(\[](.*?)[)\]]", heading):
        words = heading_words(heading.replace(brackets[0], " "))
        inside = [word for word in heading_words(brackets[1]) if word != "in"]
        return words, " ".join(inside) or brackets[1].strip()
    words = heading_words(heading)
    if "%" in heading:
        return words, "%"
    # `period_min` may be in minutes, or be the shortest period.
    if len(words) > 1 and words[-1] in UNITS and words[-1] != "min":
        return words[:-1], words[-1]
    if words == ["bytes"]:
        return words, "bytes"
    return words, "slots" if {"slot", "slots"} & set(words) else ""


def _role_of(heading: str) -> str | None:
    words, unit = split_heading(heading)
    if _NO_AMOUNT.fullmatch(" ".join(words) + " no" * heading.rstrip().endswith("#")):
        return None
    words = [word for word in words if word not in _FILLERS] or [unit]
    if phrase := _PHRASES.get("".join(words)):
        return phrase
    for role, (names, qualifiers) in _ROLES.items():
        if set(words) & set(names.split()) and set(words) <= set(f"{names} {qualifiers}".split()):
            # With a slash, as in `rate (/s)`, the unit divides.
            measures = UNITS[unit].measures if unit in UNITS and "/" not in heading else ""
            return _ROLES_BY_UNIT.get((role, measures), role)
    return None


def fits_of_flows(headings: Sequence[str]) -> Fits:
    """Return the columns that fit each role, or nothing if the headings are not those of flows."""
    fits = fits_of_ends(headings)
    ends = {k for ranked in fits.values() for _, k in ranked}
    for k, heading in enumerate(headings):
        if k not in ends and not is_remark(heading) and (role := _role_of(heading)):
            ranked = fits.setdefault(role, [])
            ranked.append((ranked[0][0] if ranked else 0, k))
    return fits if "source" in fits and len(fits) > 1 else {}


def renamed(headings: Sequence[str], meanings: Mapping[str, str]) -> list[str]:
    """Return the headings as the user wants them read.

    Args:
        headings: The headings in the file.
        meanings: For some columns, named by heading or by number, the heading to read in its
            place, or "ignore". A meaning that states no unit keeps the unit of the old heading.
    """
    new = list(headings)
    for name, meaning in meanings.items():
        for k in columns_named(headings, name):
            unit = split_heading(headings[k])[1]
            if is_remark(meaning):
                new[k] = f"ignore {headings[k]}"
            elif unit and not split_heading(meaning)[1]:
                new[k] = f"{meaning} ({unit})"
            else:
                new[k] = meaning
    return new


def apply_meanings(table: Table, meanings: Mapping[str, str]) -> None:
    """Rename a table's columns as `renamed` does, and note each change.

    Raises:
        InputError: If a column is missing, or if a meaning is unknown.
    """
    for name, meaning in meanings.items():
        if not columns_named(table.headings, name):
            headings = listed([shown(heading) for heading in table.headings])
            raise table.source.error(
                f"--flow-columns takes HEADING=MEANING, but there is no column {shown(name)}. "
                f"Columns: {headings}."
            )
        if not (is_remark(meaning) or _role_of(meaning) or fits_of_ends([meaning])):
            raise table.source.error(
                f"--flow-columns: the meaning {shown(meaning)} is unknown. Known: ignore, {KNOWN}."
            )
        if not is_remark(meaning):
            table.source.notes.append(f"read {shown(name)} as {shown(meaning)} (--flow-columns)")
    table.headings = renamed(table.headings, meanings)


def require_one_meaning(table: Table, rows: Sequence[Row], columns: dict[str, int]) -> None:
    """Raise an `InputError` if two columns state one thing, or if a heading has two meanings."""
    for first, second in (("release", "offset"), ("period", "rate")):
        if first in columns and second in columns:
            names = " and ".join(shown(table.headings[columns[role]]) for role in (first, second))
            raise table.source.error(
                f'two columns could be the {first}: {names}. Put "ignore" before one heading.',
                table.header,
            )
    if "packets" in columns and len(rows) > 2:
        heading = table.headings[columns["packets"]]
        is_singular = heading_words(heading) in (["packet"], ["pkt"])
        if is_singular and counts_the_rows([row[columns["packets"]] for _, row in rows]):
            raise table.source.error(
                f"{shown(heading)} may number the rows or count their packets. "
                'Name the column "id" or "packets".',
                table.header,
            )
    if "packets" in columns and columns.keys() & {"period", "rate"}:
        heading = table.headings[columns["packets"]]
        if heading_words(heading) == ["count"]:
            raise table.source.error(
                f"beside a period, {shown(heading)} may count packets or releases. Name the "
                'column "packets" if it gives the packets of each release.',
                table.header,
            )


def require_only_labels_unused(
    table: Table, rows: Sequence[Row], columns: dict[str, int], nodes: Iterable[str]
) -> None:
    """Refuse a table in which a column that has no role may limit the traffic.

    Args:
        table: The table, for its headings and its file.
        rows: The table's rows.
        columns: The column of each role.
        nodes: The ids of the network's nodes.

    Raises:
        InputError: It names every such column, with one of its values.
    """
    has_periods = bool(columns.keys() & {"period", "rate"})
    # A cell that names a node or another row may bind its flow to that node or row.
    names = {*nodes, *_names_of_rows(table, rows)}
    unknown: dict[str, str] = {}  # how to name each such column, by its heading
    for k, heading in enumerate(table.headings):
        if k in columns.values():
            continue
        texts = [row[k] for _, row in rows]
        name = shown(heading) if heading.strip() else f"number {k + 1}"
        position = first_setting(heading, texts, names, has_periods)
        # The column of destinations may hold anything, such as "any" or a misspelt id.
        may_be_destination = not has_label_heading(heading) and any(map(str.strip, texts))
        if position is not None:
            unknown[heading] = f"{name} (which holds {shown(texts[position], 20)})"
        elif "destination" not in columns and heading.strip() and may_be_destination:
            unknown[heading] = name
    if not unknown:
        return
    listing = listed(list(unknown.values()))
    cause = f"the column {listing} is not understood, and may limit the traffic."
    if len(unknown) > 1:
        cause = f"the columns {listing} are not understood, and may limit the traffic."
    if "destination" not in columns:
        cause = f'it has no column "to", but {listing}, which meshslot does not understand.'
    for heading in unknown:
        if role := _misspelt_role(heading, columns):
            cause = f"is {shown(heading)} the {role}? {cause[0].upper()}{cause[1:]}"
            break
    first = next(iter(unknown))
    is_typable = first.strip() and first.isprintable() and "," not in first
    name = first.strip() if is_typable else str(table.headings.index(first) + 1)
    raise table.source.error(
        f"{cause} Say what such a column is, by renaming it or with --flow-columns "
        f'HEADING=MEANING. Meanings: {KNOWN}. To plan without the column, put "ignore" before '
        f"its heading, or give --flow-columns {shlex.quote(f'{name}=ignore')}.",
        table.header,
    )


def _names_of_rows(table: Table, rows: Sequence[Row]) -> set[str]:
    naming = [
        k for k, h in enumerate(table.headings) if heading_words(h)[-1:] in (["name"], ["id"])
    ]
    return {row[k].strip() for _, row in rows for k in naming} - {""}


def _misspelt_role(heading: str, columns: dict[str, int]) -> str | None:
    words = heading_words(heading)
    missing = (role for role in _LISTED_ROLES if role not in columns and role not in words)
    return next((role for role in missing if get_close_matches(role, words, cutoff=0.8)), None)
