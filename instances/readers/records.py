"""What every format yields: rows of text under headings, or a matrix of numbers."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..._runtime.errors import listed, shown
from .nodes.privacy import has_email
from .options import ReadOptions
from .source import Place, Source
from .tables.column_roles import NO_COLUMN, Fits, columns_named, fits_of, is_a_guess

MAX_HEADINGS = 1000
SAMPLED_ROWS = 50
NESTED = "..."  # the cell of a record's field that holds a list or an object

Row = tuple[Place, Sequence[str]]
Record = tuple[Place, Mapping[str, str]]


@dataclass
class Table:
    source: Source
    headings: Sequence[str]
    rows: Iterable[Row]  # as wide as the headings. They can be read once.
    fits: Fits
    header: Place | None = None
    delimiter: str | None = None
    # A program's export, as opposed to a table that someone keeps: gaps in it are ordinary.
    is_export: bool = False
    given: frozenset[str] = frozenset()  # roles that the user or the format has settled
    typed: Mapping[str, str] = field(default_factory=dict)  # the user's --columns
    unit: str = ""  # of lengths whose heading names none
    numbers: Mapping[Place, int] = field(default_factory=dict)  # if the format left rows out

    def first_cells(self, column: int) -> list[str]:
        """Return the column's first cells that are not blank. The rows can still be read after."""
        rest = iter(self.rows)
        first = list(islice(rest, SAMPLED_ROWS))
        self.rows = chain(first, rest)
        return [row[column] for _, row in first if row[column].strip()]

    def doubt(self, *roles: str) -> int:
        """Of the least sure: 0 if it was given, 1 for a whole heading, 2 for a fit by words."""
        return max(
            0 if role in self.given else 1 + is_a_guess(self.fits[role][0][0]) for role in roles
        )

    def columns(self, roles: Iterable[str]) -> dict[str, int]:
        """Of those of the roles that it has."""
        found = {role: self.fits[role] for role in roles if role in self.fits}
        for role, ((rank, first), *others) in found.items():
            if role != "id" and others and others[0][0] == rank:
                names = " and ".join(shown(self.headings[k]) for k in (first, others[0][1]))
                cause, flag = f"two columns could be {role}: {names}.", self.flag(**{role: first})
                raise self.source.error(f"{cause} {flag} takes the first.", self.header)
        return {role: own[0][1] for role, own in found.items()}

    def flag(self, **columns: int | None) -> str:
        """As typed in a shell. It keeps the user's other choices, since the last flag wins."""
        kept = {
            role: name
            for role, name in self.typed.items()
            if not set(columns_named(self.headings, name)).intersection(columns.values())
        }
        named = kept | {role: self._name_of(column) for role, column in columns.items()}
        return f"--columns {shlex.quote(','.join(map('='.join, named.items())))}"

    def _name_of(self, column: int | None) -> str:
        if column is None:
            return NO_COLUMN
        name = self.headings[column].strip()
        is_clear = (
            name.isprintable()
            and "," not in name
            and columns_named(self.headings, name) == [column]
        )
        return name if is_clear and name and not name.startswith("column ") else str(column + 1)

    def note_columns(self, columns: Mapping[str, int], noun: str) -> None:
        used = {k: role for role, k in columns.items()}
        noun = f"{noun} properties" if self.is_export else "columns"
        pairs = [f"{used[k]} = {shown(self.headings[k])}" for k in sorted(used)]
        self.source.notes += [f"{noun}: {', '.join(pairs)}"] * (bool(pairs) and any(self.headings))
        unused = (heading for k, heading in enumerate(self.headings) if k not in used)
        if rest := [shown(h) for h in unused if h.strip() and not has_email(h)]:
            self.source.notes.append(f"{noun} not used: {listed(rest, 40)}")


class Matrix(NamedTuple):
    """Rows send. NaN is a blank cell."""

    values: np.ndarray
    labels: Sequence[str] | None = None
    places: Sequence[Place] = ()  # of its rows
    title: str = ""  # what the file calls it: a corner cell, a line above, or a variable's name

    def place_of_row(self, row: int) -> Place:
        return self.places[row] if self.places else f"row {row + 1}"


@dataclass
class Content:
    """If there are links or a matrix, they give the gains. If not, the nodes' positions do."""

    kind: str
    nodes: Table | None = None
    links: Table | None = None
    matrix: Matrix | None = None
    radio: str | None = None  # that the format implies for its measurements


def table_of(
    source: Source, records: Sequence[Record], options: ReadOptions, **settled: str | None
) -> Table:
    """`settled` are roles that the format knows the heading of, or knows that it lacks."""
    keys = dict.fromkeys(key for _, record in records for key in record)
    headings = list(islice(keys, MAX_HEADINGS))
    named = {role: heading or "" for role, heading in settled.items()}
    for role, name in options.columns.items():
        if name == NO_COLUMN or columns_named(headings, name):
            named[role] = name
            source.used.add(f"columns {role}")
    rows = ((place, [record.get(key, "") for key in headings]) for place, record in records)
    return Table(
        source,
        headings,
        rows,
        fits_of(headings, named),
        is_export=True,
        given=frozenset(named),
        typed=options.columns,
    )
