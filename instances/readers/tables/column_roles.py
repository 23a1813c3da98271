"""Matching the headings of a table of nodes or links to roles, such as "x", "source" or "rssi".

A column *fits* a role if its heading is one that `vocabulary.py` knows for that role. Several
columns may fit one role, so each fit has a *rank*, and the lowest rank wins:

1. A column that the user has named with `--columns` has the rank -1.
2. A heading that is listed whole has its position in the role's list, from 0.
3. A heading that only consists of the role's words is a *guess*. All guesses share the last rank.
"""

from collections.abc import Collection, Mapping, Sequence

from ...._runtime.errors import InputError
from ...._runtime.messages import quote_value
from .headings import unit_of, words_without_unit
from .vocabulary import ROLE_WORDS, WHOLE_HEADINGS

# For each role that some column fits, the (rank, column) of every such column, the best first.
# Columns are numbered from 0.
Fits = dict[str, list[tuple[int, int]]]

ROLES = tuple(WHOLE_HEADINGS)
LEVEL_ROLES = ("gain", "rssi", "loss")  # a *level* is a link's strength in dB
NO_COLUMN = "none"  # as in `--columns backlog=none`, which gives that role to no column

# The sets of roles that can give a delivery ratio, the most direct first.
_DELIVERY_ROLES = (
    ("ratio",),
    ("received", "sent"),
    ("lost", "sent"),
    ("received", "lost"),
    ("per",),
    ("etx",),
    ("received",),  # a log with a row for each packet, and a yes or a no
)


def _rank_whole_headings() -> dict[str, tuple[str, int]]:
    role_and_rank = {}
    for role, headings in WHOLE_HEADINGS.items():
        distinct_headings = dict.fromkeys(headings.split())
        for rank, heading in enumerate(distinct_headings):
            role_and_rank[heading] = (role, rank)
    return role_and_rank


_ROLE_AND_RANK = _rank_whole_headings()
_NAMED_RANK = -1
_GUESS_RANK = len(_ROLE_AND_RANK)


def fits_of(headings: Sequence[str], named: Mapping[str, str]) -> Fits:
    """Find the columns that fit each role.

    Args:
        headings: The table's headings.
        named: For some roles, the heading or the number of the column that the user or the format
            has chosen. Such a role gets no other column, and so none if the name matches none.

    Returns:
        The ranked columns of each role. A role that no column fits is absent.
    """
    fits: Fits = {}
    for role, name in named.items():
        fits[role] = [(_NAMED_RANK, column) for column in columns_named(headings, name)]
    named_columns = set(fitting_columns(fits, *named))

    recognised = []
    for column, heading in enumerate(headings):
        if column not in named_columns and (role_and_rank := _recognise(heading)):
            recognised.append((role_and_rank, column))
    for (role, rank), column in sorted(recognised):
        if role not in named:
            fits.setdefault(role, []).append((rank, column))

    # Beside surer columns for the two ends of a link, `tx` and `rx` count packets.
    for end, word, count_role in (("source", "tx", "sent"), ("destination", "rx", "received")):
        runners_up = fits.get(end, [])[1:]
        counts = [
            (rank, column)
            for rank, column in runners_up
            if words_without_unit(headings[column]) == (word,)
        ]
        fits.setdefault(count_role, counts)
    return {role: ranked for role, ranked in fits.items() if ranked}


def _recognise(heading: str) -> tuple[str, int] | None:
    """Return the role that a heading fits and the rank of that fit, or None if it fits no role."""
    words = words_without_unit(heading)
    name = "".join(words)
    # The unit tells `tx_packets` from a sender, and `Loss (%)` from a path loss.
    unit = "percent" if "%" in heading else unit_of(heading)
    if unit in ("percent", "packets") and name + unit in _ROLE_AND_RANK:
        return _ROLE_AND_RANK[name + unit]
    if name in _ROLE_AND_RANK:
        return _ROLE_AND_RANK[name]
    for role, role_words in ROLE_WORDS.items():
        if role_words.matches(set(words)):
            return role, _GUESS_RANK
    return None


def columns_named(headings: Sequence[str], name: str) -> list[int]:
    """Return the columns that the user means by a name. The list is empty if there are none.

    Args:
        headings: The table's headings.
        name: A heading in any case or, if no column has that heading, a column's number from 1.
    """
    by_heading = [
        column
        for column, heading in enumerate(headings)
        if heading.strip().casefold() == name.casefold()
    ]
    if by_heading:
        return by_heading
    return [column for column in range(len(headings)) if str(column + 1) == name]


def best_column(fits: Fits, role: str) -> int:
    """Return the column that fits a role best. Unlike `Table.columns`, it accepts a tie.

    Args:
        fits: The table's fits.
        role: A role that is in `fits`.
    """
    _, column = fits[role][0]
    return column


def fitting_columns(fits: Fits, *roles: str) -> list[int]:
    """Return every column that fits one of some roles, role by role and the best first.

    Args:
        fits: The table's fits.
        *roles: The roles, which need not be in `fits`.
    """
    return [column for role in roles for _, column in fits.get(role, [])]


def is_a_guess(rank: int) -> bool:
    """Tell whether a heading fits its role only by its words, and is not listed whole.

    Args:
        rank: The rank of the fit.
    """
    return rank == _GUESS_RANK


def require_known_roles(named: Mapping[str, str]) -> None:
    """Check the roles that the user has given with `--columns`.

    Args:
        named: The name of a column for each of those roles.

    Raises:
        InputError: If a role is not among `ROLES`.
    """
    for role in named:
        if role not in ROLES:
            raise InputError(
                f"--columns: {quote_value(role)} is unknown. Known: {', '.join(ROLES)}."
            )


def delivery_roles(roles: Mapping[str, object], given: Collection[str] = ()) -> tuple[str, ...]:
    """Choose the one or two roles from which a table's delivery ratios are computed.

    Args:
        roles: A mapping whose keys are the table's roles, such as its fits.
        given: The roles that the user or the format has settled.

    Returns:
        The set of roles with the most given ones and, among those, the most direct set. The tuple
        is empty if the table gives no delivery ratios.
    """
    available = [needed for needed in _DELIVERY_ROLES if roles.keys() >= set(needed)]
    return max(available, key=lambda needed: len(set(needed).intersection(given)), default=())


def has_measured_links(roles: Mapping[str, object]) -> bool:
    """Tell whether a table lists links, with their levels in dB or their delivery ratios.

    Args:
        roles: A mapping whose keys are the table's roles, such as its fits.
    """
    # A list of nodes may count each node's packets under `tx` and `rx`, and give its `pdr`.
    lists_nodes = has_positions(roles) and "id" in roles
    has_ratios = bool(delivery_roles(roles)) and not lists_nodes
    return has_endpoints(roles) and (has_levels(roles) or has_ratios)


def has_levels(roles: Mapping[str, object]) -> bool:
    """Tell whether a table has a column of gains, of RSSI or of path losses.

    Args:
        roles: A mapping whose keys are the table's roles, such as its fits.
    """
    return any(role in roles for role in LEVEL_ROLES)


def has_endpoints(roles: Mapping[str, object]) -> bool:
    """Tell whether a table has both a column of sources and a column of destinations.

    Args:
        roles: A mapping whose keys are the table's roles, such as its fits.
    """
    return {"source", "destination"} <= roles.keys()


def has_positions(roles: Mapping[str, object]) -> bool:
    """Tell whether a table has columns for x and y, or for latitude and longitude.

    Args:
        roles: A mapping whose keys are the table's roles, such as its fits.
    """
    return {"x", "y"} <= roles.keys() or {"lat", "lon"} <= roles.keys()
