"""What the headings of a table of flows mean: the role of each column, and its unit.

The roles are "source" and "destination", the amounts "packets" and "size", and the times in
`units.TIME_ROLES`. With `--flow-columns HEADING=MEANING`, the user gives a column a *meaning*,
which is a heading to read in place of the file's heading, or "ignore".
"""

import re
from collections.abc import Mapping, Sequence

from ...._runtime.messages import join_names, quote_value
from ..records import Table
from ..tables.column_roles import Fits, columns_named, fitting_columns
from ..tables.headed_tables import fits_of_endpoints
from ..tables.headings import IN_BRACKETS, words_with_unit
from ..tables.unread_columns import is_remark
from ..tables.vocabulary import RoleWords, word_set
from .units import TIME_ROLES, UNITS

NUMERIC_ROLES = ("packets", "size", *TIME_ROLES)
KNOWN_MEANINGS = join_names(["from", "to", *NUMERIC_ROLES])  # as messages list them

_SENDING = "packet pkt message msg data sampling sample update report reporting publish send tx"
_END_TO_END = "e 2 end to"  # the words of `e2e` and of `end-to-end`
# A heading takes the first of these roles that it fits. The headings that a table of links has
# for its source and its destination are recognised too.
_ROLE_WORDS = {
    "source": RoleWords.from_text("talker publisher", "node id"),
    "destination": RoleWords.from_text(
        "listener listeners subscriber destinations receivers", "node id"
    ),
    "packets": RoleWords.from_text("packets packet pkts pkt count demand load amount"),
    "size": RoleWords.from_text("size length len payload bytes", f"{_SENDING} frame max maximum"),
    "release": RoleWords.from_text("release released start earliest ready", "first"),
    "offset": RoleWords.from_text("offset phase", "release start initial first"),
    "deadline": RoleWords.from_text("deadline deadlines due", f"absolute abs hard {_END_TO_END}"),
    "latency": RoleWords.from_text(
        "latency", f"max maximum bound limit budget allowed required {_END_TO_END}"
    ),
    "period": RoleWords.from_text("period periods periodicity interval cycle every", _SENDING),
    "rate": RoleWords.from_text("rate frequency freq", _SENDING),
}
# These words are dropped from every heading. The second line has the names of objects in JSON that
# only group a flow's keys.
_FILLERS = word_set(
    "slot slots time at of no number num n in by flow stream "
    "properties attributes qos timing requirements constraints value"
)
# Headings that mean something else than their single words do, written without spaces.
_PHRASES = {
    "latency": word_set(
        "relativedeadline reldeadline deadlinerelative deadlinerel maxlatency maxdelay "
        "maximumdelay delaymax delaybound delaybudget delaylimit e2edelay maxe2edelay endtoenddelay"
    ),
    "packets": word_set("packetsperperiod packetspercycle numpackets"),
    "period": word_set("cycletime"),
    "release": word_set("releasetime starttime"),
}
# A base unit can change a role: `demand (bytes)` is a size, and `update rate (s)` is a period.
_ROLE_CHANGED_BY_UNIT = {("packets", "bytes"): "size", ("rate", "ms"): "period"}
# These headings have the words of a role, but number a packet, time it, or count periods.
_NO_AMOUNT = re.compile(r"(packet|pkt) (no|number|num|time|slot)|(no|number|num|n)( of)? periods")


def split_heading(heading: str) -> tuple[list[str], str]:
    """Separate the words of a heading from its unit.

    Whatever stands in brackets is taken for the unit, so an unknown unit is never overlooked.

    Args:
        heading: A heading in a table of flows.

    Returns:
        The words in lower case, and the unit, which is "" if there is none.
    """
    if brackets := IN_BRACKETS.search(heading):
        words = words_with_unit(heading.replace(brackets[0], " "))
        unit_words = [word for word in words_with_unit(brackets[1]) if word != "in"]
        unit = " ".join(unit_words) if unit_words else brackets[1].strip()
        return words, unit
    words = words_with_unit(heading)
    if "%" in heading:
        return words, "%"
    # `period_min` may be in minutes, or be the shortest period.
    if len(words) > 1 and words[-1] in UNITS and words[-1] != "min":
        return words[:-1], words[-1]
    if words == ["bytes"]:
        return words, "bytes"
    if "slot" in words or "slots" in words:
        return words, "slots"
    return words, ""


def _role_of(heading: str) -> str | None:
    words, unit = split_heading(heading)
    spelled_out = " ".join(words)
    if heading.rstrip().endswith("#"):
        spelled_out += " no"
    if _NO_AMOUNT.fullmatch(spelled_out):
        return None

    words = [word for word in words if word not in _FILLERS]
    if not words:
        words = [unit]  # as in `number of packets`, where the last word was taken for the unit
    for role, phrases in _PHRASES.items():
        if "".join(words) in phrases:
            return role

    # With a slash, as in `rate (/s)`, the unit divides, and so does not change the role.
    base_unit = UNITS[unit].base if unit in UNITS and "/" not in heading else ""
    for role, role_words in _ROLE_WORDS.items():
        if role_words.matches(set(words)):
            return _ROLE_CHANGED_BY_UNIT.get((role, base_unit), role)
    return None


def fits_of_flows(headings: Sequence[str]) -> Fits:
    """Return the columns that fit each role, or no fits if the headings are not those of flows.

    Args:
        headings: A line that may be the header. It needs a source, and at least one more role.
    """
    fits = fits_of_endpoints(headings)
    endpoint_columns = fitting_columns(fits, "source", "destination")
    for column, heading in enumerate(headings):
        if column in endpoint_columns or is_remark(heading):
            continue
        if role := _role_of(heading):
            # A second column for a role ties with the first, so `columns_by_role` refuses both.
            ranked = fits.setdefault(role, [])
            best_rank = min((rank for rank, _ in ranked), default=0)
            ranked.append((best_rank, column))
    return fits if "source" in fits and len(fits) > 1 else {}


def rename_headings(headings: Sequence[str], meanings: Mapping[str, str]) -> list[str]:
    """Return the headings as the user wants them read.

    Args:
        headings: The headings in the file.
        meanings: For some columns, named by heading or by number, the heading to read in its
            place, or "ignore". A meaning that states no unit keeps the unit of the old heading.
    """
    renamed = list(headings)
    for name, meaning in meanings.items():
        _, new_unit = split_heading(meaning)
        for column in columns_named(headings, name):
            _, old_unit = split_heading(headings[column])
            if is_remark(meaning):
                renamed[column] = f"ignore {headings[column]}"
            elif old_unit and not new_unit:
                renamed[column] = f"{meaning} ({old_unit})"
            else:
                renamed[column] = meaning
    return renamed


def apply_meanings(table: Table, meanings: Mapping[str, str]) -> None:
    """Rename a table's columns as `rename_headings` does, and note each change.

    Args:
        table: The table, which still has the headings of its file.
        meanings: The user's `--flow-columns`.

    Raises:
        InputError: If a column is missing, or if a meaning is unknown.
    """
    for name, meaning in meanings.items():
        if not columns_named(table.headings, name):
            headings = join_names([quote_value(heading) for heading in table.headings])
            raise table.source.error(
                "--flow-columns takes HEADING=MEANING, "
                f"but there is no column {quote_value(name)}. "
                f"Columns: {headings}."
            )
        if is_remark(meaning):
            continue
        if not (_role_of(meaning) or fits_of_endpoints([meaning])):
            raise table.source.error(
                f"--flow-columns: the meaning {quote_value(meaning)} is unknown. "
                f"Known: ignore, {KNOWN_MEANINGS}."
            )
        table.source.notes.append(
            f"read {quote_value(name)} as {quote_value(meaning)} (--flow-columns)"
        )
    table.headings = rename_headings(table.headings, meanings)
