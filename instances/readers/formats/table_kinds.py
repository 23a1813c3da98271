"""Telling a table of links from a table of nodes, and saying what a table lacks if it is neither.

A *measure* is a column that says how good a link is: a gain, an RSSI or a delivery ratio.
"""

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ..records import Content, Table
from ..source import Source
from ..tables.column_roles import (
    best_column,
    delivery_roles,
    has_levels,
    has_measured_links,
    has_positions,
)
from ..tables.headings import words_without_unit
from ..tables.vocabulary import QUALITY_WORDS

_MEASURE = "gain, rssi or ratio"  # as a message names it
# Each of these sets of columns makes a table that meshslot reads.
_COMPLETE_TABLES = (("source", "destination", _MEASURE), ("x", "y"), ("lat", "lon"))
_ROLES_BESIDE_MEASURES = ("source", "destination", "direction", "id", "time", "channel")
_WORDS_OF_MEASURES = QUALITY_WORDS | {"weight", "value"}


def content_of_table(table: Table, container: str = "") -> Content:
    """Take a table for one of links if it has their ends and a measure, or else for one of nodes.

    Args:
        table: The only table of a file.
        container: What held the table, such as "data frame", for the summary. "" stands for text.

    Returns:
        The content, with the table as its `links` or as its `nodes`.

    Raises:
        InputError: The table has neither measured links nor positions.
    """
    suffix = f" ({container})" if container else ""
    if has_measured_links(table.fits):
        headings = [heading.strip().lower() for heading in table.headings]
        is_k7_trace = "channel" in table.fits and "mean_rssi" in headings
        kind = "k7 trace" if is_k7_trace else "link table"
        return Content(kind + suffix, links=table)
    if has_positions(table.fits):
        return Content("node table" + suffix, nodes=table)
    raise _missing_columns_error(table)


def advice_on_measures(table: Table) -> str:
    """Return the end of a sentence which says that a table of links lacks a measure.

    The result starts with punctuation. It names a column that may be the measure, or says why
    LQI cannot serve. If there is nothing to say, it is only a full stop.

    Args:
        table: A table of links in which no heading is that of a known measure.
    """
    taken = {column for role in _ROLES_BESIDE_MEASURES for _, column in table.fits.get(role, [])}
    free_columns = _other_columns(table, taken)
    if not free_columns:
        return "."
    words = {column: set(words_without_unit(table.headings[column])) for column in free_columns}
    for column in free_columns:
        if "lqi" in words[column]:
            heading = quote_value(table.headings[column])
            return f": {heading} is an index that each maker scales differently."
    likely_columns = [column for column in free_columns if words[column] & _WORDS_OF_MEASURES]
    column = likely_columns[0] if likely_columns else free_columns[0]
    return (
        f". If {quote_value(table.headings[column])} holds one of these, give "
        f"{table.columns_flag(ratio=column)} for delivery ratios, or the role etx, rssi or gain."
    )


def note_stated_power(source: Source, power_dbm: str) -> None:
    """Tell the user that the file states a transmit power, which is not applied.

    While the power is left in the RSSI, the values stay on the scale of a radio's floor in dBm.

    Args:
        source: The file, which gets the note.
        power_dbm: The power, as the file writes it.
    """
    source.notes.append(
        f"the file gives a transmit power of {power_dbm} dBm. Only --tx-power {power_dbm} takes "
        "that out of the gains, and it moves a real radio's floor with them"
    )


def _missing_columns_error(table: Table) -> InputError:
    """Return an error that names what the table lacks to be the nearest complete table."""
    present = set(table.fits)
    if has_levels(table.fits) or delivery_roles(table.fits):
        present.add(_MEASURE)
    nearest = max(_COMPLETE_TABLES, key=lambda needed: len(present.intersection(needed)))
    missing = [role for role in nearest if role not in present]
    if missing == [_MEASURE]:
        cause = f"it lacks a column of gains, RSSI or delivery ratios{advice_on_measures(table)}"
        return table.source.error(cause, table.header)

    cause = f"it lacks a column for {' and '.join(missing)}."
    id_columns = [column for _, column in table.fits.get("id", [])]
    taken = {best_column(table.fits, role) for role in table.fits if role != "id"}
    free_columns = _other_columns(table, taken)
    if missing in (["source"], ["destination"]) and len(id_columns) == 1:
        flag = table.columns_flag(**{missing[0]: id_columns[0]})
        cause += f" Give {flag} if that column holds it."
    elif free_columns:
        headings = [quote_value(table.headings[column]) for column in free_columns]
        cause += f" --columns gives a role, as ROLE=NAME, to any of {join_names(headings)}."
    return table.source.error(cause, table.header)


def _other_columns(table: Table, taken: set[int]) -> list[int]:
    """Return the columns that have a heading and are not taken."""
    return [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken and heading.strip()
    ]
