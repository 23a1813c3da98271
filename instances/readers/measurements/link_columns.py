"""Choosing the columns of a table of links: its endpoints, its levels and its delivery ratios.

A column that fits the role of a level may hold something else. `Loss` may count lost packets, and
with `--gains-as ratio` the user says that a column of gains holds delivery ratios. Such a column is
given its true role before the columns of the delivery ratios are chosen.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..records import Table
from ..tables import fields
from ..tables.column_roles import LEVEL_ROLES, best_column, delivery_roles
from .delivery_ratios import parse_reception

_DOUBT_OF_A_VAGUE_HEADING = 3  # more than `Table.doubt_of_roles` ever gives


class LinkColumns(NamedTuple):
    """The columns that are read from a table of links, each by its number from 0.

    Attributes:
        sender: The column of the links' sources.
        receiver: The column of the links' destinations.
        level_role: "gain", "rssi" or "loss". None if the table gives only delivery ratios.
        level: The column of that role, or None.
        crc: The column that says whether a packet passed its checksum, or None.
        channel_filter: The column by which `--channel` selects rows, or None without that flag.
        ratios: The one or two columns that give the delivery ratios, by role. It may be empty.
        trace: The columns of the roles "channel" and "time", where the table has them and ratios.
    """

    sender: int
    receiver: int
    level_role: str | None
    level: int | None
    crc: int | None
    channel_filter: int | None
    ratios: dict[str, int]
    trace: dict[str, int]


def choose_link_columns(table: Table, options: ReadOptions) -> LinkColumns:
    """Choose the columns to read, and note them for the user.

    Args:
        table: A table of links. Its fits are changed if a column of levels has another true role.
        options: `gains_as` says what the values are, and `channel` needs a column of channels.

    Returns:
        The chosen columns.

    Raises:
        InputError: If two columns fit a role equally well, or if `--channel` has no column.
    """
    level_role = _surest_level_role(table)
    if level_role is not None:
        true_role = _find_true_role(table, level_role, options)
        if true_role != level_role:
            _change_role(table, level_role, true_role, options)
            level_role = None

    roles = ["source", "destination"]
    if level_role is not None:
        roles.append(level_role)
    roles.append("crc")
    if options.channel is not None:
        roles.append("channel")
    columns = table.columns(roles)
    if options.channel is not None and "channel" not in columns:
        raise table.source.error("--channel needs a channel column.", table.header)
    table.source.used.add("channel")

    ratio_columns = _choose_ratio_columns(table, has_levels=level_role is not None)
    trace_columns: dict[str, int] = {}
    if ratio_columns:
        trace_roles = [role for role in ("channel", "time") if role in table.fits]
        trace_columns = {role: best_column(table.fits, role) for role in trace_roles}
    direction_column = table.columns(["direction"])
    table.note_columns(ratio_columns | trace_columns | direction_column | columns, "links'")
    return LinkColumns(
        sender=columns["source"],
        receiver=columns["destination"],
        level_role=level_role,
        level=None if level_role is None else columns[level_role],
        crc=columns.get("crc"),
        channel_filter=columns.get("channel"),
        ratios=ratio_columns,
        trace=trace_columns,
    )


def _surest_level_role(table: Table) -> str | None:
    """Return the role of a level whose column is least in doubt, or None if no column has one."""

    def doubt_of(role: str) -> int:
        return (
            _DOUBT_OF_A_VAGUE_HEADING
            if _has_vague_heading(table, role)
            else table.doubt_of_roles(role)
        )

    return min((role for role in LEVEL_ROLES if role in table.fits), key=doubt_of, default=None)


def _has_vague_heading(table: Table, role: str) -> bool:
    """Tell whether a level's column may hold no dB, since it is headed `loss` or is in percent."""
    heading = table.headings[best_column(table.fits, role)].strip().lower()
    return role not in table.given and (heading == "loss" or "%" in heading)


def _find_true_role(table: Table, level_role: str, options: ReadOptions) -> str | None:
    """Decide what the column of a level's role really holds.

    Returns:
        `level_role` if the column holds levels, and "ratio", "etx" or "per" if it holds such
        values. None if the column is in doubt, and other columns give delivery ratios.
    """
    if options.gains_as in ("ratio", "etx"):
        return options.gains_as
    if options.gains_as != "db" or not _has_vague_heading(table, level_role):
        return level_role
    texts = table.first_fields(best_column(table.fits, level_role))
    if any(fields.number_or_nan(text) < -1 for text in texts):  # -1 may mark a missing value
        return level_role
    if delivery_roles(table.fits):
        return None
    if level_role == "loss" and texts and all("%" in text for text in texts):
        return "per"
    return level_role


def _change_role(
    table: Table, level_role: str, true_role: str | None, options: ReadOptions
) -> None:
    """Move a column from a level's role to its true role or, with None, note that it is unused."""
    if true_role is None:
        heading = table.headings[best_column(table.fits, level_role)]
        table.source.notes.append(
            f"{quote_value(heading)} was not taken for dB: "
            "if it is a path loss, give --gains-as path-loss"
        )
        return
    table.fits[true_role] = table.fits.pop(level_role)
    if true_role == options.gains_as:  # the user's word beats any other column of ratios
        table.source.used.add("gains_as")
        table.given |= {true_role}


def _choose_ratio_columns(table: Table, has_levels: bool) -> dict[str, int]:
    """Return the columns that give the delivery ratios, by role, or {} if the table has none."""
    roles = delivery_roles(table.fits, table.given)
    if not has_levels:
        return table.columns(roles)
    if roles == ("received",) and "received" not in table.given:
        # Beside an RSSI, a lone count says how many measurements were averaged. So the column is
        # used only if it has a yes or a no in words.
        texts = table.first_fields(best_column(table.fits, "received"))
        has_numbers = any(fields.is_number(text) for text in texts)
        if has_numbers or np.isnan(fields.parse_column(texts, parse_reception)).all():
            return {}
    return {role: best_column(table.fits, role) for role in roles}
