"""From the rows of a table of links to measurements and delivery ratios between numbered nodes.

A trace can have millions of rows. So the rows are read in one pass, which keeps numbers in compact
arrays and parses each distinct text only once. Everything else is done afterwards, in NumPy.
"""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, MutableSequence, Sequence
from contextlib import suppress
from functools import lru_cache
from sys import intern
from typing import Any, NamedTuple

import numpy as np

from ...._runtime.errors import InputError
from ... import limits
from ..nodes.ids import IdRegistry, is_valid_id
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Place, Source
from ..tables import fields
from ..tables.column_roles import fitting_columns
from ..tables.headings import unit_of, words_without_unit
from ..tables.vocabulary import word_set
from .delivery_ratios import Column, packets_of_rows, ratios_of_rows
from .link_columns import LinkColumns, choose_link_columns
from .signal_levels import TOLERATED_SHARE, Measurements
from .traces import Deliveries

_MAX_PLACEHOLDER_DBM = -127  # from here down, a value may stand for no measurement
_FAILED_CRC = word_set("0 0.0 false f no n nok bad fail failed error err invalid")
_BOTH_WAYS = word_set("undirected mutual bidirectional symmetric both")
_WILDCARDS = word_set("* -1 broadcast")
_NO_NODE = -1  # in place of a node's number


class _LinkRows(NamedTuple):
    """The rows that link two nodes. Everything but `ids` has one entry a row.

    Attributes:
        ids: The nodes, in natural order.
        pairs: The row's pair, as `sender * len(ids) + receiver`.
        values: The number in the column of levels, or NaN for none.
        places: Where the row stands in the file.
        texts: The fields of the columns that `LinkColumns.ratios` and `.trace` list, by role.
    """

    ids: list[str]
    pairs: np.ndarray
    values: np.ndarray
    places: Sequence[Place]
    texts: dict[str, list[str]]


def read_link_rows(
    table: Table, options: ReadOptions, known_ids: Iterable[str], aliases: Mapping[str, str]
) -> tuple[list[str], Measurements, Deliveries | None]:
    """Read the rows of a table of links.

    Args:
        table: The table. It has a source, a destination, and levels or delivery ratios or both.
        options: The flags of `import`.
        known_ids: The ids of the nodes that the file lists apart from its links.
        aliases: For each other name that the file has for one of those nodes, the node's id.

    Returns:
        The ids that are known or were met, in natural order, so that 9 comes before 10. Then the
        measurements of signal strength, of which there may be none. Then the delivery ratios, or
        None if the table has no column for them.

    Raises:
        InputError: If a column is missing or ambiguous, or if there are too many nodes or too many
            invalid ratios. In a table with levels, `average_levels` judges the invalid rows.
    """
    columns = choose_link_columns(table, options)
    rows = _scan_rows(
        table, columns, _NodeNumbers(table.source, known_ids, aliases), options.channel
    )
    measurements = _measurements_of(table, columns, rows)
    says_nothing = np.isnan(rows.values)
    deliveries = None
    if columns.ratios:
        deliveries = _deliveries_of(table, columns, rows, options)
        says_nothing &= ~(deliveries.ratios > 0)
    if columns.level is not None and says_nothing.any():
        table.source.skipped["no gain or RSSI"] += int(says_nothing.sum())
    return rows.ids, measurements, deliveries


class _NodeNumbers:
    """A number for each node, from 0 in the order of appearance, however its id is spelled.

    Attributes:
        by_id: The number of each id that is known or has been met.
    """

    def __init__(
        self, source: Source, known_ids: Iterable[str], aliases: Mapping[str, str]
    ) -> None:
        self.by_id: dict[str, int] = {}
        self._by_spelling: dict[str, int] = {}
        self._registry = IdRegistry(source)
        # The known ids are numbered without aliases, since an id beats another node's alias.
        self._aliases: dict[str, str] = {}
        for node_id in known_ids:
            self._register(node_id, place=0)
        self._aliases = {
            alias: node_id for alias, node_id in aliases.items() if alias not in self.by_id
        }

    def of_pair(self, sender: str, receiver: str, place: Place) -> tuple[int, int]:
        """Return the numbers for two fields, or `_NO_NODE` twice if one is blank or a wildcard.

        Raises:
            InputError: If there are too many nodes, which ends the reading of the file.
            ValueError: If an id is invalid, which is a fault of this row alone.
        """
        try:
            return self._by_spelling[sender], self._by_spelling[receiver]
        except KeyError:
            ids = [fields.parse_id(sender), fields.parse_id(receiver)]
        for node_id in ids:
            if not node_id or (node_id in _WILDCARDS and node_id not in self.by_id):
                return _NO_NODE, _NO_NODE
        if not all(is_valid_id(node_id) for node_id in ids):
            raise ValueError("an id is too long, or holds a control character.")
        return self._register(sender, place), self._register(receiver, place)

    def _register(self, spelling: str, place: Place) -> int:
        name = fields.parse_id(spelling)
        node_id = self._aliases.get(name, name)
        if node_id not in self.by_id:
            self._registry.add(node_id, place)
            self.by_id[node_id] = len(self.by_id)
        self._by_spelling[spelling] = self.by_id[node_id]
        return self.by_id[node_id]


def _scan_rows(
    table: Table, columns: LinkColumns, numbers: _NodeNumbers, chosen_channel: int | None
) -> _LinkRows:
    """Pass over the table's rows once. Count those that are skipped, and keep the others."""
    source = table.source
    pairs = array("i")  # as `sender * limits.NODES + receiver`, while the node count is unknown
    values = array("d")
    # An export's places are words, and those of any other table are line numbers.
    places: MutableSequence[Any] = [] if table.is_export else array("i")
    text_columns = columns.ratios | columns.trace
    texts: dict[str, list[str]] = {role: [] for role in text_columns}

    # These are looked up once, and not for every row.
    appenders = [(texts[role].append, column) for role, column in text_columns.items()]
    sender_column = columns.sender
    receiver_column = columns.receiver
    level_column = columns.level
    crc_column = columns.crc
    channel_column = columns.channel_filter

    for place, row in _directed_rows(table, columns):
        # This test comes first, since a corrupt packet may name a node that does not exist.
        if crc_column is not None and row[crc_column].strip().lower() in _FAILED_CRC:
            source.skipped["a failed CRC"] += 1
            continue
        value = None
        channel = None
        try:
            if level_column is not None:
                value = _parse_decibels(row[level_column])
            if channel_column is not None:
                channel = _parse_channel(row[channel_column], chosen_channel)
            sender, receiver = numbers.of_pair(row[sender_column], row[receiver_column], place)
        except InputError:  # a `ValueError` too, but no mere fault of the row
            raise
        except ValueError as error:
            source.add_fault(str(error), place)
            continue
        if sender == _NO_NODE:
            source.skipped["no source or no destination"] += 1
        elif sender == receiver:
            source.skipped["a link from a node to itself"] += 1
        elif channel != chosen_channel:
            source.skipped["no channel" if channel is None else "another channel"] += 1
        else:
            pairs.append(sender * limits.NODES + receiver)
            values.append(math.nan if value is None else value)  # the row may still have a ratio
            places.append(place)
            for append, column in appenders:
                append(intern(row[column]))  # equal texts then share their memory

    ids = sorted(numbers.by_id, key=_natural_sort_key)
    position_in_ids = np.argsort([numbers.by_id[node_id] for node_id in ids])
    senders, receivers = np.divmod(np.array(pairs, int), limits.NODES)
    renumbered_pairs = position_in_ids[senders] * len(ids) + position_in_ids[receivers]
    return _LinkRows(ids, renumbered_pairs, np.array(values), places, texts)


def _measurements_of(table: Table, columns: LinkColumns, rows: _LinkRows) -> Measurements:
    heading = "" if columns.level is None else table.headings[columns.level]
    role = columns.level_role
    # A "gain" in dBm is a received power.
    if role is None or (role == "gain" and unit_of(heading) == "dbm"):
        role = "rssi"
    measured_rows = np.flatnonzero(~np.isnan(rows.values))
    places = rows.places
    return Measurements(
        source=table.source,
        pairs=rows.pairs[measured_rows],
        values=rows.values[measured_rows],
        place_of=lambda position: places[measured_rows[position]],
        role=role,
        heading=heading,
    )


def _deliveries_of(
    table: Table, columns: LinkColumns, rows: _LinkRows, options: ReadOptions
) -> Deliveries:
    source = table.source
    ratio_columns = {
        role: Column(table.headings[column], rows.texts[role])
        for role, column in columns.ratios.items()
    }
    has_no_levels = bool(np.isnan(rows.values).all())
    ratios = ratios_of_rows(
        source, ratio_columns, place_of=lambda row: rows.places[row], are_needed=has_no_levels
    )
    if has_no_levels:
        source.settle_faults(int(np.isfinite(ratios).sum()), options.skip_invalid, TOLERATED_SHARE)

    # A row's level shows how its link fades, but only if the value is surely a level in dB.
    levels_db = np.full(len(rows.values), np.nan)
    if options.gains_as == "db":
        is_level = (rows.values < 0) & (rows.values > _MAX_PLACEHOLDER_DBM)
        levels_db = np.where(is_level, rows.values, np.nan)
    has_times = "time" in rows.texts
    return Deliveries(
        pairs=rows.pairs,
        levels_db=levels_db,
        ratios=ratios,
        channels=rows.texts.get("channel"),
        times=rows.texts["time"] if has_times else [""] * len(rows.pairs),
        packets=packets_of_rows(ratio_columns, is_trace=has_times or options.gaps is not None),
    )


def _directed_rows(table: Table, columns: LinkColumns) -> Iterable[Row]:
    """Return the table's rows, with one for each direction of an undirected link."""
    direction_columns = fitting_columns(table.fits, "direction", "type")
    if not direction_columns:
        return table.rows
    return _add_reverse_rows(table, columns, direction_columns)


def _add_reverse_rows(
    table: Table, columns: LinkColumns, direction_columns: Sequence[int]
) -> Iterator[Row]:
    """Yield every row, and then each undirected row reversed, unless that direction has a row."""
    sender_column = columns.sender
    receiver_column = columns.receiver
    listed_pairs = set()
    reverse_rows: list[Row] = []
    for place, row in table.rows:
        yield place, row
        listed_pairs.add((row[sender_column], row[receiver_column]))
        if any(_is_undirected(table.headings[column], row[column]) for column in direction_columns):
            reverse = list(row)
            reverse[sender_column] = row[receiver_column]
            reverse[receiver_column] = row[sender_column]
            reverse_rows.append((place, reverse))
    added = 0
    for place, row in reverse_rows:
        if (row[sender_column], row[receiver_column]) not in listed_pairs:
            yield place, row
            added += 1
    if added:
        table.source.notes.append(f"{added:,} undirected links count both ways")


@lru_cache(maxsize=256)
def _is_undirected(heading: str, text: str) -> bool:
    """Tell whether a field says `undirected`, or yes under that word, or no under `directed`."""
    name = "".join(words_without_unit(heading))
    with suppress(ValueError):
        if name in ("directed", "isdirected"):
            return not fields.is_blank(text) and not fields.parse_yes_or_no(text)
        if name in _BOTH_WAYS:
            return fields.parse_yes_or_no(text)
    return text.strip().lower() in _BOTH_WAYS


# Radios report few distinct levels.
_parse_decibels = lru_cache(maxsize=2**14)(fields.parse_decibels)


@lru_cache(maxsize=256)
def _parse_channel(text: str, chosen_channel: int) -> int | None:
    """Return a row's channel, or None if it is blank. Every channel includes the chosen one."""
    if fields.is_every_channel(text):
        return chosen_channel
    return None if fields.is_blank(text) else fields.parse_whole_number(text)


def _natural_sort_key(node_id: str) -> tuple[list[str | int], str]:
    """Return a key that puts node 9 before node 10, whatever the order of the rows."""
    # The parts alternate between other text and digits, and the first is never digits.
    parts: list[Any] = re.split(r"([0-9]+)", node_id)
    parts[1::2] = [int(digits) for digits in parts[1::2]]
    return parts, node_id
