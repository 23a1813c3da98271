"""Choosing each node's id from the columns that could hold one."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from ...._runtime.errors import InputError, shown
from ... import limits
from ...network import Node
from ..options import ReadOptions
from ..records import NESTED, Row, Table
from ..source import Place, Source, place_text
from ..tables import fields as cells
from ..tables.column_roles import fits_of, is_a_guess, words_of
from .privacy import People, is_personal

_SPARE = -2  # the rank of a column that is not headed like an id
_HARDWARE = {"mac", "eui", "ieee", "serial", "uid"}


class Roll:
    """The ids met so far, each with the place where it first stood."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.places: dict[str, Place] = {}

    def add(self, node_id: str, place: Place, way_out: str = "") -> None:
        if node_id in self.places:
            first = place_text(self.places[node_id])
            cause = f"the id {shown(node_id)} is a duplicate of {first}.{way_out}"
            raise self._source.error(cause, place)
        if len(self.places) == limits.NODES:
            raise self._source.too_many_nodes(place)
        try:
            Node(id=node_id)
        except InputError as fault:
            raise self._source.error(f"{fault}{way_out}", place) from None
        self.places[node_id] = place


class Ids(NamedTuple):
    ids: list[str]
    column: int | None
    aliases: dict[str, str]  # what other columns call a node, for --gateway and for links


def ids_of(
    table: Table, rows: Sequence[Row], nodes: Sequence[Mapping[str, Any]], options: ReadOptions
) -> Ids:
    """A row's number, which is as yet the `id` in `nodes`, stands in for an id that it lacks."""
    numbers = [node["id"] for node in nodes]
    source, fits = table.source, table.fits.get("id") or _spare(table, rows)
    names = {k: [cells.identifier(row[k]) for _, row in rows] for _, k in fits}
    if table.is_export:
        names = {
            k: [name if is_an_id(name) and name != NESTED else "" for name in own]
            for k, own in names.items()
        }
    others = {k for _, k in (*fits, *fits_of(table.headings, {}).get("id", []))}
    given = [[cells.identifier(row[k]) for _, row in rows] for k in others]

    if table.is_export and "id" not in table.given:
        names = _without_people(table, rows, names)
    whole = [k for k, own in names.items() if all(own) and len(set(own)) == len(own)]

    def holds_ids(rank: int, k: int) -> bool:
        """A column that was only guessed may hold a kind or a floor, which most rows share."""
        different = len(set(names[k]) - {""})
        if 2 * different > len(rows):
            return True
        return different > 1 and not whole if is_a_guess(rank) else rank != _SPARE

    columns = [k for rank, k in fits if table.is_export or holds_ids(rank, k)]
    if (
        table.is_export
        and columns
        and (_repeats(names[columns[0]]) or not any(names[columns[0]]))
        and whole
    ):
        columns = whole
    if not columns:
        source.notes.append("no ids: the nodes are numbered from 1")
    ids = list(names[columns[0]] if columns else numbers)
    if gaps := [n for n, name in enumerate(ids) if not name and table.is_export]:
        source.notes.append(f"{len(gaps):,} nodes lack that id, and have another or their number")
        for n in gaps:
            ids[n] = next(filter(None, (names[k][n] for k in columns)), numbers[n])
    alternatives = {k: own for k, own in names.items() if k not in columns[:1]}
    lasting = _lasting_ids(table, alternatives, nodes) if _repeats(ids) else ""
    if options.number_repeats:
        ids = _numbered(source, ids)
        if lasting:
            source.notes.append(f"warning: one node may now count as several.{lasting[:-1]}")
    way_out = " If they are different nodes, --number-repeats numbers them."
    way_out += "".join(
        f" Or {table.flag(id=k)} takes the ids from another column." for k in whole[:1]
    )
    if "time" in table.fits and _repeats(ids):
        way_out = f" If it is one node at several times, keep the rows of one time.{way_out}"
    way_out = lasting or way_out
    if columns and "id" not in table.fits:
        way_out += f" If that column holds no ids, give {table.flag(id=None)}."
    roll = Roll(source)
    for node_id, (place, _) in zip(ids, rows):
        roll.add(node_id, place, way_out if node_id in roll.places or not node_id else "")
    return Ids(ids, columns[0] if columns else None, _aliases(ids, given))


def _lasting_ids(
    table: Table, names: Mapping[int, list[str]], nodes: Sequence[Mapping[str, Any]]
) -> str:
    """Advice, if rows repeat and another column tells the nodes apart, as a MAC address does.

    Such a column has one name for each place. So has a column of sites with several nodes each,
    so the table must also have times, or the column must hold hardware addresses.
    """
    places = [tuple(node.get(axis) for axis in "xyz") for node in nodes]
    for column, own in names.items():
        count = len(set(own))
        is_one_a_place = len(set(zip(own, places))) == count >= len(set(places))
        is_hardware = bool(_HARDWARE & set(words_of(table.headings[column])))
        may_last = is_hardware or ("time" in table.fits and all("x" in node for node in nodes))
        if may_last and all(own) and 1 < count < len(own) and is_one_a_place:
            return (
                f" The rows list {count:,} nodes again and again, each always under the same "
                f"{shown(table.headings[column])}: give {table.flag(id=column)}."
            )
    return ""


def _spare(table: Table, rows: Sequence[Row]) -> list[tuple[int, int]]:
    """The first column that is filled, if it has no other role."""
    if table.is_export or "id" in table.given:
        return []
    filled = (k for k in range(len(table.headings)) if any(row[k].strip() for _, row in rows))
    first = next(filled, 0)
    has_role = any(first == own[0][1] for role, own in table.fits.items() if role != "type")
    return [] if has_role or is_personal(table.headings[first]) else [(_SPARE, first)]


def _without_people(
    table: Table, rows: Sequence[Row], names: dict[int, list[str]]
) -> dict[int, list[str]]:
    people = People(table.headings, [row for _, row in rows])
    kept = {
        k: ["" if people.are_named_in(name, n) else name for n, name in enumerate(own)]
        for k, own in names.items()
    }
    if hidden := sum(kept[k].count("") - own.count("") for k, own in names.items()):
        table.source.notes.append(
            f"{hidden:,} names that may be a person's or a home's were left out"
        )
    return kept


def is_an_id(name: str) -> bool:
    try:
        Node(id=name)
    except InputError:
        return False
    return True


def _repeats(names: list[str]) -> bool:
    return any(n > 1 for name, n in Counter(names).items() if name)


def _numbered(source: Source, ids: list[str]) -> list[str]:
    taken, seen = set(ids), set()
    numbered: list[str] = []
    for name in ids:
        if name in seen or not name:
            names = (f"{name} ({k})".strip() for k in count(2 if name else len(numbered) + 1))
            taken.add(name := next(new for new in names if new not in taken))
        seen.add(name)
        numbered.append(name)
    source.used.add("number_repeats")
    if changed := sum(a != b for a, b in zip(ids, numbered)):
        source.notes.append(f"{changed:,} repeated or blank ids got a number in brackets")
    return numbered


def _aliases(ids: list[str], columns: Iterable[list[str]]) -> dict[str, str]:
    """Also a host's name without its domain."""
    pairs = {
        (alias, i)
        for own in columns
        for name, i in zip(own, ids)
        for alias in (name, name.partition(".")[0])
    }
    uses = Counter(alias for alias, _ in pairs)
    return {alias: node_id for alias, node_id in pairs if alias and uses[alias] == 1}
