"""Choosing each node's id from the columns that could hold one.

A table may have several *candidates* for the column of ids, such as a name and a MAC address. The
best candidate that tells the rows apart gives the ids. The other candidates give *aliases*, by
which a link, a flow or `--gateway` may also name a node. If no column will do, the nodes are
numbered by their rows.

An *export* is a table that a program wrote, such as the properties of a map's points. Nobody is
expected to mend an export, so a node whose id is missing or unusable there gets another one.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...._runtime.errors import InputError
from ...._runtime.messages import quote_value
from ... import limits
from ...network import Node
from ..options import ReadOptions
from ..records import NESTED, Row, Table
from ..source import Place, Source, place_text
from ..tables import fields
from ..tables.column_roles import best_column, fits_of, fitting_columns, is_a_guess
from ..tables.headings import words_without_unit
from .privacy import PersonalData, is_personal

_FALLBACK_RANK = -2  # marks a candidate whose heading does not say that it holds ids
_HARDWARE_ADDRESS_WORDS = {"mac", "eui", "ieee", "serial", "uid"}

# For each candidate column, the best first, the name that it gives to each node, or "" for none.
_NamesByColumn = dict[int, list[str]]


class IdRegistry:
    """The ids that a file has listed so far. It refuses an id that is repeated or invalid.

    Args:
        source: The file, which errors name.

    Attributes:
        places: The place in the file of each id, in the order in which the ids were added.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self.places: dict[str, Place] = {}

    def add(self, node_id: str, place: Place, way_out: str = "") -> None:
        """Register the id of one more node.

        Args:
            node_id: The id.
            place: Where the id stands in the file.
            way_out: Advice that ends the message on a repeated or invalid id. It starts with a
                space.

        Raises:
            InputError: If the id is repeated or invalid, or if there are too many nodes.
        """
        if node_id in self.places:
            first_place = place_text(self.places[node_id])
            cause = f"the id {quote_value(node_id)} is a duplicate of {first_place}.{way_out}"
            raise self._source.error(cause, place)
        if len(self.places) == limits.NODES:
            raise self._source.too_many_nodes(place)
        try:
            Node(id=node_id)
        except InputError as error:
            raise self._source.error(f"{error}{way_out}", place) from None
        self.places[node_id] = place


class ChosenIds(NamedTuple):
    """The ids of a table's nodes.

    Attributes:
        ids: The id of each node, in the order of the rows.
        column: The column that gave the ids, or None if the nodes were numbered.
        aliases: For each name that only one node has in any candidate column, that node's id.
    """

    ids: list[str]
    column: int | None
    aliases: dict[str, str]


def is_valid_id(name: str) -> bool:
    """Tell whether a `Node` accepts a name as its id.

    Args:
        name: The name.
    """
    try:
        Node(id=name)
    except InputError:
        return False
    return True


def stated_id(table: Table, row: Sequence[str]) -> str:
    """Return what a row has under the likeliest heading of ids, or "" if there is no such heading.

    Args:
        table: A table of nodes.
        row: The row's fields.
    """
    if "id" not in table.fits:
        return ""
    return fields.parse_id(row[best_column(table.fits, "id")])


def choose_ids(
    table: Table, rows: Sequence[Row], nodes: Sequence[Mapping[str, Any]], options: ReadOptions
) -> ChosenIds:
    """Give every node a distinct id.

    Args:
        table: A table of nodes.
        rows: The rows that became nodes.
        nodes: The node of each row. Its "id" is the row's number, which stands in for a missing id.
        options: `number_repeats` makes repeated and blank ids distinct.

    Returns:
        The ids, their column and the aliases.

    Raises:
        InputError: If an id is repeated or invalid.
    """
    source = table.source
    candidates = table.fits.get("id") or _fallback_candidate(table, rows)
    names = _usable_names(table, rows, [column for _, column in candidates])
    id_columns = _choose_id_columns(table, candidates, names)
    id_column = id_columns[0] if id_columns else None

    row_numbers = [node["id"] for node in nodes]
    if id_column is None:
        source.notes.append("no ids: the nodes are numbered from 1")
        ids = row_numbers
    elif table.is_export:
        ids = _fill_missing_ids(source, [names[column] for column in id_columns], row_numbers)
    else:
        ids = names[id_column]

    stable_id_advice = ""
    if _has_repeats(ids):
        other_names = {column: names[column] for column in names if column != id_column}
        stable_id_advice = _advise_stable_ids(table, other_names, nodes)
    if options.number_repeats:
        ids = _number_repeats(source, ids)
        if stable_id_advice:
            advice = stable_id_advice.removesuffix(".")
            source.notes.append(f"warning: one node may now count as several.{advice}")

    way_out = stable_id_advice or _advise_on_repeats(table, ids, names)
    if id_column is not None and "id" not in table.fits:
        way_out += f" If that column holds no ids, give {table.columns_flag(id=None)}."
    _require_distinct_ids(source, ids, rows, way_out)

    # Columns that `--columns id=...` has overruled still give aliases.
    alias_columns = {*names, *fitting_columns(fits_of(table.headings, {}), "id")}
    return ChosenIds(ids, id_column, _find_aliases(ids, rows, alias_columns))


def _fallback_candidate(table: Table, rows: Sequence[Row]) -> list[tuple[int, int]]:
    """Return the first filled column as the only candidate, unless that column has another use."""
    if table.is_export or "id" in table.given:
        return []
    first_filled = 0
    for column in range(len(table.headings)):
        if any(row[column].strip() for _, row in rows):
            first_filled = column
            break
    used_columns = {best_column(table.fits, role) for role in table.fits if role != "type"}
    if first_filled in used_columns or is_personal(table.headings[first_filled]):
        return []
    return [(_FALLBACK_RANK, first_filled)]


def _names_in_column(rows: Sequence[Row], column: int) -> list[str]:
    return [fields.parse_id(row[column]) for _, row in rows]


def _usable_names(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> _NamesByColumn:
    """Return the candidates' names. In an export, invalid and personal names are left blank."""
    names = {column: _names_in_column(rows, column) for column in columns}
    if not table.is_export:
        return names
    for column in columns:
        names[column] = [
            name if is_valid_id(name) and name != NESTED else "" for name in names[column]
        ]
    if "id" not in table.given:
        _blank_personal_names(table, rows, names)
    return names


def _blank_personal_names(table: Table, rows: Sequence[Row], names: _NamesByColumn) -> None:
    personal_data = PersonalData(table.headings, [row for _, row in rows])
    blanked = 0
    for column_names in names.values():
        for position, name in enumerate(column_names):
            if name and personal_data.is_revealed_by(name, position):
                column_names[position] = ""
                blanked += 1
    if blanked:
        table.source.notes.append(
            f"{blanked:,} names that may be a person's or a home's were left out"
        )


def _unique_columns(names: _NamesByColumn) -> list[int]:
    """Return the columns that give every node a distinct name."""
    return [column for column in names if all(names[column]) and not _has_repeats(names[column])]


def _choose_id_columns(
    table: Table, candidates: Sequence[tuple[int, int]], names: _NamesByColumn
) -> list[int]:
    """Return the candidates that hold ids, the best first."""
    unique_columns = _unique_columns(names)
    if not table.is_export:
        return [
            column
            for rank, column in candidates
            if _holds_ids(names[column], rank, has_unique_column=bool(unique_columns))
        ]
    columns = [column for _, column in candidates]
    if unique_columns:
        best_names = names[columns[0]]
        if _has_repeats(best_names) or not any(best_names):
            return unique_columns
    return columns


def _holds_ids(names: Sequence[str], rank: int, has_unique_column: bool) -> bool:
    """Tell whether a candidate holds ids, and not a kind or a floor, which most rows share."""
    distinct = len(set(names) - {""})
    if 2 * distinct > len(names):
        return True
    if is_a_guess(rank):
        return distinct > 1 and not has_unique_column
    return rank != _FALLBACK_RANK


def _fill_missing_ids(
    source: Source, names_by_preference: Sequence[list[str]], row_numbers: Sequence[str]
) -> list[str]:
    """Return each node's first name that is not blank, or else the number of its row."""
    if missing := names_by_preference[0].count(""):
        source.notes.append(f"{missing:,} nodes lack that id, and have another or their number")
    ids = []
    for row_number, *node_names in zip(row_numbers, *names_by_preference):
        ids.append(next((name for name in node_names if name), row_number))
    return ids


def _has_repeats(names: Sequence[str]) -> bool:
    filled = [name for name in names if name]
    return len(set(filled)) < len(filled)


def _advise_stable_ids(
    table: Table, names: _NamesByColumn, nodes: Sequence[Mapping[str, Any]]
) -> str:
    """Return advice if the rows list the same nodes again and again, and otherwise "".

    Ids may be reassigned between two listings, while another column, such as the MAC address,
    stays with its node. In such a column, each name always comes with the same position. But that
    is also true of a column of sites with several nodes each. Therefore the table must also have
    times, or the column must hold hardware addresses.
    """
    positions = [(node.get("x"), node.get("y"), node.get("z")) for node in nodes]
    has_times_and_positions = "time" in table.fits and all("x" in node for node in nodes)
    for column, column_names in names.items():
        heading = table.headings[column]
        is_hardware_address = bool(_HARDWARE_ADDRESS_WORDS & set(words_without_unit(heading)))
        if not (is_hardware_address or has_times_and_positions):
            continue
        node_count = len(set(column_names))
        lists_nodes_again = all(column_names) and 1 < node_count < len(column_names)
        keeps_its_position = len(set(zip(column_names, positions))) == node_count
        if lists_nodes_again and keeps_its_position:
            return (
                f" The rows list {node_count:,} nodes again and again, each always under the same "
                f"{quote_value(heading)}: give {table.columns_flag(id=column)}."
            )
    return ""


def _advise_on_repeats(table: Table, ids: Sequence[str], names: _NamesByColumn) -> str:
    advice = ""
    if "time" in table.fits and _has_repeats(ids):
        advice += " If it is one node at several times, keep the rows of one time."
    advice += " If they are different nodes, --number-repeats numbers them."
    if unique_columns := _unique_columns(names):
        advice += (
            f" Or {table.columns_flag(id=unique_columns[0])} takes the ids from another column."
        )
    return advice


def _number_repeats(source: Source, ids: Sequence[str]) -> list[str]:
    """Return distinct ids: a second `A` becomes `A (2)`, and a blank seventh id becomes `(7)`."""
    taken = set(ids)
    seen = set()
    distinct_ids = []
    changed = 0
    for position, name in enumerate(ids):
        if name and name not in seen:
            seen.add(name)
            distinct_ids.append(name)
            continue
        number = 2 if name else position + 1
        while (new_name := f"{name} ({number})".strip()) in taken:
            number += 1
        taken.add(new_name)
        distinct_ids.append(new_name)
        changed += 1
    source.used.add("number_repeats")
    if changed:
        source.notes.append(f"{changed:,} repeated or blank ids got a number in brackets")
    return distinct_ids


def _require_distinct_ids(
    source: Source, ids: Sequence[str], rows: Sequence[Row], way_out: str
) -> None:
    registry = IdRegistry(source)
    for node_id, (place, _) in zip(ids, rows):
        is_repeated_or_blank = node_id in registry.places or not node_id
        registry.add(node_id, place, way_out if is_repeated_or_blank else "")


def _find_aliases(ids: Sequence[str], rows: Sequence[Row], columns: set[int]) -> dict[str, str]:
    """Return the id for each name that only one node has, also without a host name's domain."""
    aliases_and_ids = set()
    for column in columns:
        for name, node_id in zip(_names_in_column(rows, column), ids):
            without_domain, _, _ = name.partition(".")
            aliases_and_ids.add((name, node_id))
            aliases_and_ids.add((without_domain, node_id))
    node_counts = Counter(alias for alias, _ in aliases_and_ids)
    return {
        alias: node_id for alias, node_id in aliases_and_ids if alias and node_counts[alias] == 1
    }
