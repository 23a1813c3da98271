"""From rows of links, or from a matrix, to readings between numbered nodes."""

import math
import re
from array import array
from collections.abc import Iterable, Mapping, MutableSequence
from functools import lru_cache
from sys import intern
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from . import cells
from .headers import split_unit
from .ids import Roll, is_an_id
from .options import ReadOptions
from .readings import Readings
from .records import Matrix, Table
from .source import Place, Source
from .sweeps import Deliveries

FAINTEST_DBM = -127  # from here down, a value may stand for no reading, and tells of no fade
_OF_LOSS = ("ratio", "channel", "time")
_FAILED = {"0", "0.0", "false", "f", "no", "n", "nok"}
_FAILED |= {"bad", "fail", "failed", "error", "err", "invalid"}


def link_readings(
    table: Table, options: ReadOptions, known: Iterable[str], aliases: Mapping[str, str]
) -> tuple[list[str], Readings, Deliveries | None]:
    """The ids are those `known` and those met, in natural order."""
    source, by_channel = table.source, options.channel is not None
    role = _level_role(table)
    columns = table.columns(["source", "destination", role, "crc", *["channel"] * by_channel])
    if by_channel and "channel" not in columns:
        raise source.error("--channel needs a channel column.", table.header)
    source.used.add("channel")
    at_losses = {r: table.fits[r][0][1] for r in _OF_LOSS if {r, "ratio"} <= table.fits.keys()}
    table.note_columns(at_losses | columns, "links'")
    texts: dict[str, list[str]] = {role: [] for role in at_losses}
    takers = [(texts[role].append, column) for role, column in at_losses.items()]
    at_sender, at_receiver, at_value = columns["source"], columns["destination"], columns[role]
    at_crc, numbers = columns.get("crc"), _Numbers(source, known, aliases)
    pairs, values = array("i"), array("d")
    places: MutableSequence[Any] = [] if table.is_export else array("i")  # a trace has millions
    for place, row in table.rows:
        # First, since a frame that failed its check may name a node that does not exist.
        if at_crc is not None and row[at_crc].strip().lower() in _FAILED:
            source.skipped["a failed CRC"] += 1
            continue
        try:
            value = _decibels(row[at_value])
            channel = _channel(row[columns["channel"]]) if by_channel else None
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
    heading = table.headings[at_value]
    role = "rssi" if split_unit(heading)[1] == "dbm" and role != "loss" else role
    keys, levels = senders * len(ids) + receivers, np.array(values)
    kept = np.flatnonzero(~np.isnan(levels))
    if len(kept) < len(levels):
        source.skipped["no gain or RSSI"] += len(levels) - len(kept)
    readings = Readings(source, keys[kept], levels[kept], lambda k: places[kept[k]], role, heading)
    if not at_losses:
        return ids, readings, None
    given = (texts.get(r) or [""] * len(keys) for r in _OF_LOSS)
    is_level = (levels < 0) & (levels > FAINTEST_DBM) & (options.gains_as == "db")
    return ids, readings, Deliveries(keys, np.where(is_level, levels, np.nan), *given)


def _level_role(table: Table) -> str:
    def doubt(role: str) -> int:
        may_count_packets = table.headings[table.fits[role][0][1]].strip().lower() == "loss"
        return 3 if may_count_packets and role not in table.given else table.doubt(role)

    return min((role for role in ("gain", "rssi", "loss") if role in table.fits), key=doubt)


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
        """-1 if either is blank."""
        try:
            return self._by_spelling[sender], self._by_spelling[receiver]
        except KeyError:
            ids = [cells.identifier(text) for text in (sender, receiver)]
        if not all(ids):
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


def matrix_readings(source: Source, matrix: Matrix) -> tuple[list[str], Readings]:
    values, size = matrix.values, len(matrix.values)
    if matrix.labels is None:
        source.notes.append("no labels: the nodes are numbered from 1")
    source.notes.append("rows send, columns receive; the diagonal is not used")
    pairs = np.flatnonzero(np.isfinite(values) & ~np.eye(size, dtype=bool))

    def place_of(k: int) -> Place:
        return matrix.places[pairs[k] // size] if matrix.places else f"row {pairs[k] // size + 1}"

    ids = list(matrix.labels or map(str, range(1, size + 1)))
    return ids, Readings(source, pairs, values.ravel()[pairs], place_of, "matrix")


_decibels = lru_cache(maxsize=2**14)(cells.decibels)  # radios report few distinct levels


@lru_cache(maxsize=256)
def _channel(text: str) -> int | None:
    return None if cells.is_blank(text) else cells.whole(text)


def _natural(node_id: str) -> tuple[list[str | int], str]:
    """Node 9 comes before node 10, whatever the order of the rows."""
    parts = re.split(r"([0-9]+)", node_id)
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], node_id
