"""What every format gives to the later steps: tables of text, or a matrix of numbers.

A *field* is the text in one column of one row. A column's *role* is what it means to meshslot,
such as "id", "x" or "rssi". `tables/column_roles.py` matches headings to roles. Each match has a
*rank*, and a lower rank is a better match.
"""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ..._runtime.errors import InputError
from ..._runtime.messages import join_names, quote_value
from .nodes.privacy import has_email
from .options import ReadOptions
from .source import Place, Source
from .tables.column_roles import NO_COLUMN, Fits, columns_named, fits_of, is_a_guess

MAX_HEADINGS = 1000
MAX_LISTED_KEYS = 40  # in a note on the columns, keys or attributes that were not used
SAMPLED_ROWS = 50
NESTED = "..."  # the text of a field whose value in the file is a list or an object

# A row's place in the file, and its fields in the order of the headings.
Row = tuple[Place, Sequence[str]]
# A record's place in the file, and its fields by key. Records may differ in their keys.
Record = tuple[Place, Mapping[str, str]]


@dataclass
class Table:
    """Rows of text under headings, with the roles that the headings fit.

    Attributes:
        source: The file.
        headings: The heading of each column, as the file spells it.
        rows: The rows, each as wide as the headings. They can be iterated over only once, since
            a trace may have millions.
        fits: For each role, the (rank, column) of every column that fits it, the best first.
        header: The place of the headings, or None if they do not stand in the file as a line.
        delimiter: What separates the fields in a text file. None stands for white space, and
            for a table that is not delimited text.
        is_export: Whether a program wrote the table, as opposed to a person who keeps it. Gaps
            in a program's export are ordinary, so its readers skip more without being asked.
        given: The roles that the user or the format has settled, so that they are no guesses.
        typed: The user's `--columns`, as the name of a column for each role.
        unit: The unit of the lengths whose heading names none. "" stands for metres.
        numbers: Each row's number among the file's items, if the format has left some out. A
            node without an id is named by that number.
    """

    source: Source
    headings: Sequence[str]
    rows: Iterable[Row]
    fits: Fits
    header: Place | None = None
    delimiter: str | None = None
    is_export: bool = False
    given: frozenset[str] = frozenset()
    typed: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    numbers: Mapping[Place, int] = field(default_factory=dict)

    def first_fields(self, column: int) -> list[str]:
        """Return a column's fields in the first rows, without the blank ones. No row is used up.

        Args:
            column: The column, counted from 0.
        """
        later_rows = iter(self.rows)
        first_rows = list(islice(later_rows, SAMPLED_ROWS))
        self.rows = chain(first_rows, later_rows)
        return [row[column] for _, row in first_rows if row[column].strip()]

    def doubt_of_roles(self, *roles: str) -> int:
        """Grade how unsure the choice of a column is, for the least sure of some roles.

        Args:
            *roles: Roles that the table has.

        Returns:
            0 for a role that was given, 1 if the whole heading is a known one, and 2 if only
            the words in the heading suggest the role.
        """
        return max(self._doubt_of(role) for role in roles)

    def columns(self, roles: Iterable[str]) -> dict[str, int]:
        """Return the best column for each of some roles, counted from 0.

        Args:
            roles: The roles that are wanted. Those that the table lacks are left out.

        Raises:
            InputError: Two columns fit a role equally well. Only "id" may have such a tie.
        """
        columns = {}
        for role in roles:
            if role not in self.fits:
                continue
            (best_rank, best_column), *others = self.fits[role]
            if others and role != "id":
                next_rank, next_column = others[0]
                if next_rank == best_rank:
                    raise self._tie_error(role, best_column, next_column)
            columns[role] = best_column
        return columns

    def columns_flag(self, **columns: int | None) -> str:
        """Return a `--columns` flag for a message to suggest, as it is typed in a shell.

        The flag repeats the user's other choices, since only the last `--columns` counts.

        Args:
            **columns: For each role, its column counted from 0, or None for no column.
        """
        names = {}
        for role, name in self.typed.items():
            is_reassigned = set(columns_named(self.headings, name)) & set(columns.values())
            if not is_reassigned:
                names[role] = name
        for role, column in columns.items():
            names[role] = self._name_in_flag(column)
        choices = ",".join(f"{role}={name}" for role, name in names.items())
        return f"--columns {shlex.quote(choices)}"

    def note_columns(self, columns: Mapping[str, int], noun: str) -> None:
        """Note for the user which columns were used for which role, and which were not used.

        Args:
            columns: The column of each role that was used.
            noun: Whose properties the columns of an export are, such as "nodes'".
        """
        subject = f"{noun} properties" if self.is_export else "columns"
        role_of = {column: role for role, column in columns.items()}
        used = []
        unused = []
        for column, heading in enumerate(self.headings):
            if column in role_of:
                used.append(f"{role_of[column]} = {quote_value(heading)}")
            elif heading.strip() and not has_email(heading):
                unused.append(quote_value(heading))
        if used and any(self.headings):
            self.source.notes.append(f"{subject}: {', '.join(used)}")
        if unused:
            self.source.notes.append(f"{subject} not used: {join_names(unused, MAX_LISTED_KEYS)}")

    def _doubt_of(self, role: str) -> int:
        if role in self.given:
            return 0
        best_rank, _ = self.fits[role][0]
        return 2 if is_a_guess(best_rank) else 1

    def _tie_error(self, role: str, first: int, second: int) -> InputError:
        names = f"{quote_value(self.headings[first])} and {quote_value(self.headings[second])}"
        way_out = f"{self.columns_flag(**{role: first})} takes the first."
        return self.source.error(f"two columns could be {role}: {names}. {way_out}", self.header)

    def _name_in_flag(self, column: int | None) -> str:
        """Return a column's heading if `--columns` can take it, and else the column's number."""
        if column is None:
            return NO_COLUMN
        heading = self.headings[column].strip()
        can_be_typed = bool(heading) and heading.isprintable() and "," not in heading
        is_made_up = heading.startswith("column ")  # as in a table that has no header
        if can_be_typed and not is_made_up and columns_named(self.headings, heading) == [column]:
            return heading
        return str(column + 1)


class Matrix(NamedTuple):
    """A square matrix of measurements, whose scale is not known yet.

    Attributes:
        values: The numbers as [sender, receiver], with NaN for a blank field.
        labels: The ids of the nodes, or None if the file gives none.
        places: The place of each row in a text file. It is empty for an array.
        title: What the file calls the matrix: its top left field, a line above it, or the name of
            its sheet or variable. The title may say what the values are.
    """

    values: np.ndarray
    labels: Sequence[str] | None = None
    places: Sequence[Place] = ()
    title: str = ""

    def place_of_row(self, row: int) -> Place:
        """Return the place that a message gives for a row.

        Args:
            row: The row, counted from 0.
        """
        return self.places[row] if self.places else f"row {row + 1}"


@dataclass
class Content:
    """What a format has found in a file.

    If there are links or a matrix, they give the gains. If not, the nodes' positions do.

    Attributes:
        kind: What the summary calls the file, such as "link table".
        nodes: A table with a row for each node.
        links: A table with a row for each measurement from a source to a destination.
        matrix: The measurements as a matrix, in place of `links`.
        radio: The name of the radio that the format implies for its measurements, if any.
    """

    kind: str
    nodes: Table | None = None
    links: Table | None = None
    matrix: Matrix | None = None
    radio: str | None = None


def table_of(
    source: Source, records: Sequence[Record], options: ReadOptions, **known: str | None
) -> Table:
    """Make a table of records, with a column for each key that any record has.

    Args:
        source: The file.
        records: The rows to be. A key that a record lacks gives a blank field.
        options: Its `columns` overrule `known`, where they name a column of this table.
        **known: For roles that the format itself settles, the key that has the role, or None if
            no key may have it.

    Returns:
        The table, which counts as a program's export.
    """
    keys = dict.fromkeys(key for _, record in records for key in record)
    headings = list(islice(keys, MAX_HEADINGS))
    named = {role: key or "" for role, key in known.items()}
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
