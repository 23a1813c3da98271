"""From rows of links, or from a matrix, to readings between numbered nodes."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, MutableSequence
from contextlib import suppress
from functools import lru_cache
from sys import intern
from typing import Any

import numpy as np

from ...._runtime.errors import InputError, shown
from ... import limits
from ..nodes.ids import Roll, is_an_id
from ..options import ReadOptions
from ..records import Matrix, Row, Table
from ..source import Place, Source
from ..tables import fields as cells
from ..tables.column_roles import delivery_roles, split_unit, words_of
from .delivery_ratios import Column, delivery_columns, packets_of_rows, ratios_of_rows
from .rounds import Deliveries
from .signal_levels import HARMLESS, Readings

FAINTEST_DBM = -127  # from here down, a value may stand for no reading, and tells of no fade
_FAILED = {"0", "0.0", "false", "f", "no", "n", "nok"}
_FAILED |= {"bad", "fail", "failed", "error", "err", "invalid"}
_BOTH_WAYS = {"undirected", "mutual", "bidirectional", "symmetric", "both"}
_NO_SINGLE_NODE = {"*", "-1", "broadcast"}


def link_readings(
    table: Table, options: ReadOptions, known: Iterable[str], aliases: Mapping[str, str]
) -> tuple[list[str], Readings, Deliveries | None]:
    """Read the rows of a table of links.

    Args:
        table: It has a source, a destination, and levels in dB or delivery ratios or both.
        options: The flags of `import`.
        known: The ids of the nodes that the file lists apart from its links.
        aliases: Other names that the file has for those nodes.

    Returns:
        The ids that are known or were met, in natural order; the levels, which may be none; and
        the delivery ratios, if the table has any.

    Raises:
        InputError: A column is missing or ambiguous, or too many rows are invalid.
    """
    source, by_channel = table.source, options.channel is not None
    role = _level_role(table, options)
    columns = table.columns(["source", "destination", role or "", "crc", *["channel"] * by_channel])
    if by_channel and "channel" not in columns:
        raise source.error("--channel needs a channel column.", table.header)
    source.used.add("channel")
    at_ratios = delivery_columns(table, has_levels=role is not None)
    at_losses = at_ratios | {
        r: table.fits[r][0][1] for r in ("channel", "time") if at_ratios and r in table.fits
    }
    at_direction = table.columns(["direction"])
    table.note_columns(at_losses | at_direction | columns, "links'")
    texts: dict[str, list[str]] = {role: [] for role in at_losses}
    takers = [(texts[role].append, column) for role, column in at_losses.items()]
    at_sender, at_receiver = columns["source"], columns["destination"]
    at_value = columns.get(role or "")
    at_crc, numbers = columns.get("crc"), _Numbers(source, known, aliases)
    pairs, values = array("i"), array("d")
    places: MutableSequence[Any] = [] if table.is_export else array("i")  # a trace has millions
    for place, row in _directed_rows(table, at_sender, at_receiver):
        # First, since a frame that failed its check may name a node that does not exist.
        if at_crc is not None and row[at_crc].strip().lower() in _FAILED:
            source.skipped["a failed CRC"] += 1
            continue
        try:
            value = None if at_value is None else _decibels(row[at_value])
            channel = _channel(row[columns["channel"]], options.channel) if by_channel else None
            sender, receiver = numbers.pair(row[at_sender], row[at_receiver], place)
        except InputError:
            raise
        except ValueError as error:
            source.fault(str(error), place)
            continue
        if sender < 0:
            source.skipped["no source or no destination"] += 1
        elif sender == receiver:
            source.skipped["a link from a node to itself"] += 1
        elif channel != options.channel:
            source.skipped["no channel" if channel is None else "another channel"] += 1
        else:
            pairs.append(sender * limits.NODES + receiver)
            values.append(math.nan if value is None else value)  # it may still tell of a loss
            places.append(place)
            for take, column in takers:
                take(intern(row[column]))
    ids = sorted(numbers.by_id, key=_natural)
    position = np.argsort([numbers.by_id[node_id] for node_id in ids])
    senders, receivers = (position[end] for end in np.divmod(np.array(pairs, int), limits.NODES))
    heading = "" if at_value is None else table.headings[at_value]
    if role is None or (split_unit(heading)[1] == "dbm" and role != "loss"):
        role = "rssi"
    keys, levels = senders * len(ids) + receivers, np.array(values)
    kept = np.flatnonzero(~np.isnan(levels))
    readings = Readings(source, keys[kept], levels[kept], lambda k: places[kept[k]], role, heading)
    is_idle = np.isnan(levels)
    deliveries = None
    if at_ratios:
        given = {r: Column(table.headings[k], texts[r]) for r, k in at_ratios.items()}
        ratios = ratios_of_rows(source, given, places.__getitem__, are_needed=not len(kept))
        if not len(kept):
            source.settle(int(np.isfinite(ratios).sum()), options.skip_invalid, HARMLESS)
        is_idle &= ~(ratios > 0)
        is_level = (levels < 0) & (levels > FAINTEST_DBM) & (options.gains_as == "db")
        deliveries = Deliveries(
            pairs=keys,
            levels=np.where(is_level, levels, np.nan),
            ratios=ratios,
            channels=texts.get("channel"),
            times=texts.get("time") or [""] * len(keys),
            weights=packets_of_rows(given, is_trace="time" in texts or options.gaps is not None),
        )
    if at_value is not None and is_idle.any():
        source.skipped["no gain or RSSI"] += int(is_idle.sum())
    return ids, readings, deliveries


def _level_role(table: Table, options: ReadOptions) -> str | None:
    """The role of the column with levels in dB, or None if delivery ratios are all there is."""

    def doubt(role: str) -> int:
        """3 for a column that may hold no dB: `loss` may count packets."""
        heading = table.headings[table.fits[role][0][1]].strip().lower()
        is_vague = heading == "loss" or "%" in heading
        return 3 if is_vague and role not in table.given else table.doubt(role)

    role = min((r for r in ("gain", "rssi", "loss") if r in table.fits), key=doubt, default=None)
    if role is None:
        return None
    if options.gains_as in ("ratio", "etx"):
        table.source.used.add("gains_as")
        table.fits[options.gains_as] = table.fits.pop(role)
        table.given |= {options.gains_as}
        return None
    if doubt(role) == 3 and options.gains_as == "db":
        return _role_of_vague_column(table, role)
    return role


def _role_of_vague_column(table: Table, role: str) -> str | None:
    """Let the first cells of a column such as `loss` say whether it holds dB or lost packets."""
    column = table.fits[role][0][1]
    texts = table.first_cells(column)
    if any(cells.is_number(text) and cells.number(text, cells.UNITS) < -1 for text in texts):
        return role
    if delivery_roles(table.fits):
        table.source.notes.append(
            f"{shown(table.headings[column])} was not taken for dB: "
            "if it is a path loss, give --gains-as path-loss"
        )
        return None
    if role == "loss" and texts and all("%" in text for text in texts):
        table.fits["per"] = table.fits.pop(role)
        return None
    return role


def _directed_rows(table: Table, at_sender: int, at_receiver: int) -> Iterable[Row]:
    """A row of an undirected link also serves for the way back, unless that way has its own row."""
    columns = [k for role in ("direction", "type") for _, k in table.fits.get(role, [])]
    if not columns:
        return table.rows

    def both_directions() -> Iterator[Row]:
        listed_pairs = set()
        ways_back: list[Row] = []
        for place, row in table.rows:
            yield place, row
            listed_pairs.add((row[at_sender], row[at_receiver]))
            if any(_is_undirected(table.headings[k], row[k]) for k in columns):
                back = list(row)
                back[at_sender] = row[at_receiver]
                back[at_receiver] = row[at_sender]
                ways_back.append((place, back))
        missing = [
            (p, r) for p, r in ways_back if (r[at_sender], r[at_receiver]) not in listed_pairs
        ]
        yield from missing
        if missing:
            table.source.notes.append(f"{len(missing):,} undirected links count both ways")

    return both_directions()


@lru_cache(maxsize=256)
def _is_undirected(heading: str, text: str) -> bool:
    """By a word such as `Undirected`, by a yes under that word, or by a no under `directed`."""
    name = "".join(words_of(heading))
    with suppress(ValueError):
        if name in ("directed", "isdirected"):
            return not cells.is_blank(text) and not cells.yes_or_no(text)
        if name in _BOTH_WAYS:
            return cells.yes_or_no(text)
    return text.strip().lower() in _BOTH_WAYS


class _Numbers:
    """A number for each node, however its id is spelled."""

    def __init__(self, source: Source, known: Iterable[str], aliases: Mapping[str, str]) -> None:
        self.by_id: dict[str, int] = {}
        self._roll = Roll(source)
        self._aliases: dict[str, str] = {}
        self._by_spelling: dict[str, int] = {}
        for node_id in known:
            self._number(node_id, 0)
        self._aliases = {alias: i for alias, i in aliases.items() if alias not in self.by_id}

    def pair(self, sender: str, receiver: str, place: Place) -> tuple[int, int]:
        """-1 if either is blank, or is a wildcard that names no single node."""
        try:
            return self._by_spelling[sender], self._by_spelling[receiver]
        except KeyError:
            ids = [cells.identifier(text) for text in (sender, receiver)]
        if not all(ids) or any(i in _NO_SINGLE_NODE and i not in self.by_id for i in ids):
            return -1, -1
        if not all(map(is_an_id, ids)):  # a fault of this row alone, unlike a limit
            raise ValueError("an id is too long, or holds a control character.")
        return self._number(sender, place), self._number(receiver, place)

    def _number(self, text: str, place: Place) -> int:
        node_id = self._aliases.get(node_id := cells.identifier(text), node_id)
        if node_id not in self.by_id:
            self._roll.add(node_id, place)
        number = self._by_spelling[text] = self.by_id.setdefault(node_id, len(self.by_id))
        return number


def matrix_ids(source: Source, matrix: Matrix) -> list[str]:
    if matrix.labels is None:
        source.notes.append("no labels: the nodes are numbered from 1")
    source.notes.append("rows send, columns receive; the diagonal is not used")
    return list(matrix.labels or map(str, range(1, len(matrix.values) + 1)))


def matrix_readings(source: Source, matrix: Matrix) -> Readings:
    values, size = matrix.values, len(matrix.values)
    pairs = np.flatnonzero(np.isfinite(values) & ~np.eye(size, dtype=bool))

    def place_of(k: int) -> Place:
        return matrix.place_of_row(pairs[k] // size)

    return Readings(source, pairs, values.ravel()[pairs], place_of, "matrix")


_decibels = lru_cache(maxsize=2**14)(cells.decibels)  # radios report few distinct levels


@lru_cache(maxsize=256)
def _channel(text: str, wanted: int) -> int | None:
    if cells.is_every_channel(text):
        return wanted
    return None if cells.is_blank(text) else cells.whole(text)


def _natural(node_id: str) -> tuple[list[str | int], str]:
    """Node 9 comes before node 10, whatever the order of the rows."""
    parts = re.split(r"([0-9]+)", node_id)
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], node_id
