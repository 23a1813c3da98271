"""Delivery ratios, from whatever a file gives for them.

A link's delivery ratio is the share of its frames that arrive. Files state the ratio itself, the
packet error rate (PER), the expected number of transmissions (ETX), or counts of packets.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...._runtime.errors import shown
from ..options import ReadOptions
from ..records import Matrix, Table
from ..source import Place, Source
from ..tables import fields as cells
from ..tables.column_roles import delivery_roles, fits_of, words_of
from .signal_levels import HARMLESS, look_linear

MAX_BEST_ETX = 20  # if even the best link needs more transmissions, the values are scaled
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,]\d{3})+\s*")
_FORMULAS = {
    ("per",): "1 - packet error rate",
    ("etx",): "1 / ETX",
    ("received", "sent"): "received / sent",
    ("lost", "sent"): "1 - lost / sent",
    ("received", "lost"): "received / (received + lost)",
    ("received",): "the share of a pair's rows that were received",
}
_EXPECTED = {
    "ratio": "a delivery ratio from 0 to 1",
    "per": "a packet error rate from 0 to 1",
    "etx": "an ETX of at least 1",
}


class Column(NamedTuple):
    """A column's heading, and its cell in each row."""

    heading: str
    texts: Sequence[str]


def delivery_columns(table: Table, has_levels: bool) -> dict[str, int]:
    """Choose the columns that give the table's delivery ratios.

    Args:
        table: A table of links.
        has_levels: Whether the table also gives gains or RSSI.

    Returns:
        The column of each role that is needed, or nothing if the table gives no ratios.
    """
    roles = delivery_roles(table.fits, table.given)
    if not has_levels:
        return table.columns(roles)
    if roles == ("received",) and "received" not in table.given:
        texts = table.first_cells(table.fits["received"][0][1])
        if any(map(cells.is_number, texts)) or np.isnan(each(texts, _was_received)).all():
            return {}  # beside an RSSI, a lone count says how many readings were averaged
    return {role: table.fits[role][0][1] for role in roles}


def ratios_of_rows(
    source: Source,
    columns: Mapping[str, Column],
    place_of: Callable[[int], Place],
    are_needed: bool,
) -> np.ndarray:
    """Compute each row's delivery ratio.

    Args:
        source: The file, which gets the notes and the faults.
        columns: By role, as `delivery_columns` chose them.
        place_of: The place in the file of the row with a given number.
        are_needed: Whether the file has nothing else, so that an invalid value is a fault.

    Returns:
        A ratio for each row, or NaN where the row has no valid one.

    Raises:
        InputError: The ratios are needed, and a whole column is on an unknown scale.
    """
    role, column = next(iter(columns.items()))
    if len(columns) > 1:
        ratios, is_blank = _from_counts(columns)
    else:
        is_blank = each(column.texts, cells.is_blank).astype(bool)
        ratios = _from_one_column(source, role, column)
    is_valid = (ratios >= 0) & (ratios <= 1)
    wrong = np.flatnonzero(~is_valid & ~is_blank)
    if role == "etx" and _is_scaled_etx(ratios[is_valid]):
        cause = f"no ETX under {shown(column.heading)} is below {MAX_BEST_ETX}"
        if are_needed:
            raise source.error(f"{cause}. If they are scaled, as by 128 in RPL, divide them first.")
        source.notes.append(f"{cause}, so they may be scaled, and are not used")
        return np.full(len(ratios), np.nan)
    if not are_needed and role != "ratio" and len(wrong) > HARMLESS * len(ratios):
        # Beside an RSSI, `sent` and `received` may be times, or the counters of an interface.
        source.notes.append(f"no delivery ratios: {_why_invalid(columns, int(wrong[0]))[:-1]}")
        return np.full(len(ratios), np.nan)
    if are_needed and is_blank.any():
        source.skipped["no delivery ratio"] += int(is_blank.sum())
    if are_needed and len(wrong):
        source.fault(_why_invalid(columns, int(wrong[0])), place_of(int(wrong[0])), len(wrong))
    elif not are_needed and not is_valid.all():
        example = f": {_why_invalid(columns, int(wrong[0]))[:-1]}" if len(wrong) else ""
        count = np.count_nonzero(~is_valid)
        source.notes.append(f"{count:,} rows have no valid delivery ratio{example}")
    if formula := _FORMULAS.get(tuple(columns)):
        source.notes.append(f"delivery ratio = {formula}")
    return np.where(is_valid, ratios, np.nan)


def _from_one_column(source: Source, role: str, column: Column) -> np.ndarray:
    if role == "received":
        return each(column.texts, _was_received)
    values = each(column.texts, lambda text: cells.number(text, "%"))
    has_sign = each(column.texts, lambda text: "%" in text).astype(bool)
    if has_sign.any() and role != "etx":
        values = np.where(has_sign | (values > 1), values / 100, values)
        source.notes.append("delivery ratios are in percent")
        return 1 - values if role == "per" else values
    return _from_values(source, role, values, column.heading)


def _from_values(source: Source, role: str, values: np.ndarray, heading: str) -> np.ndarray:
    if role == "etx":
        with np.errstate(divide="ignore"):
            return np.where(values == 0, 0, 1 / values)  # an ETX of 0 stands for no link
    over_one = np.count_nonzero(values > 1)
    fractions = np.count_nonzero((values > 0) & (values <= 1))
    # A single value over 1 may be a slip. In percent, poor links have values of 1 and under too.
    looks_like_percent = over_one > fractions or (over_one >= 2 and 3 * over_one > fractions)
    # Under "PDR (%)" people also write 0.9 for 90%. An error rate of 0.9% is ordinary.
    if looks_like_percent or (cells.PERCENT.search(heading) and (over_one or role == "per")):
        source.notes.append("delivery ratios are in percent")
        values = values / 100
    return 1 - values if role == "per" else values


def packets_of_rows(columns: Mapping[str, Column], is_trace: bool) -> np.ndarray | None:
    """Return the packets behind each row's ratio, if a pair's rows are to be added up.

    Args:
        columns: By role, as `delivery_columns` chose them.
        is_trace: Whether the rows belong to moments in time, which are kept apart.

    Returns:
        1 for each row of a log of packets, and the packets sent for rows of counts that are no
        trace. Otherwise None.
    """
    if list(columns) == ["received"]:
        return np.ones(len(columns["received"].texts))
    return _sent_and_received(columns)[0] if len(columns) > 1 and not is_trace else None


def _from_counts(columns: Mapping[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    """The ratios, and which rows are blank or sent nothing."""
    sent, received = _sent_and_received(columns)
    needed = [column for role, column in columns.items() if role != "lost"]
    is_blank = np.any([each(column.texts, cells.is_blank) for column in needed], axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = received / sent
    if (ratios < 1).any():  # so these are no times of sending and receiving
        ratios[(ratios > 1) & (ratios <= 1 + HARMLESS)] = 1  # a few packets came twice
    return ratios, is_blank | ((sent == 0) & (received == 0))


def _sent_and_received(columns: Mapping[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    counts = {role: each(column.texts, _count) for role, column in columns.items()}
    if "lost" in counts:  # people leave that cell empty if nothing was lost
        counts["lost"][[not text.strip() for text in columns["lost"].texts]] = 0
    sent = counts["sent"] if "sent" in counts else counts["received"] + counts["lost"]
    received = counts["received"] if "received" in counts else sent - counts["lost"]
    return sent, received


def _count(text: str) -> float:
    count = cells.number(re.sub("[.,]", "", text) if _THOUSANDS.fullmatch(text) else text)
    return count if count >= 0 and count.is_integer() else np.nan


def _was_received(text: str) -> float:
    """A yes or a no for one packet, or the share of several."""
    if cells.is_blank(text):
        return np.nan
    return cells.number(text) if cells.is_number(text) else float(cells.yes_or_no(text))


def _is_scaled_etx(ratios: np.ndarray) -> bool:
    return bool(0 < ratios.max(initial=0) <= 1 / MAX_BEST_ETX)


def _why_invalid(columns: Mapping[str, Column], row: int) -> str:
    said = " and ".join(
        f"{shown(column.heading)} is {shown(column.texts[row])}" for column in columns.values()
    )
    if len(columns) > 1:
        return f"{said}, which gives no delivery ratio from 0 to 1."
    if "received" in columns:
        return (
            f"{said}, which is neither a yes, a no nor a ratio from 0 to 1. "
            "A count of packets needs a column `sent` beside it."
        )
    ((role, column),) = columns.items()
    text = column.texts[row]
    may_be_percent = (
        role != "etx" and cells.is_number(text) and 1 < cells.number(text, cells.UNITS) <= 100
    )
    way_out = " If all are percentages, put (%) in the heading." if may_be_percent else ""
    return f"{said}, which is not {_EXPECTED[role]}.{way_out}"


def each(texts: Sequence[str], parse: Callable[[str], float]) -> np.ndarray:
    """Parse every cell of a column, and each distinct text only once. NaN stands for a fault."""
    known = dict.fromkeys(texts, np.nan)
    for text in known:
        with suppress(ValueError):
            known[text] = parse(text)
    return np.fromiter(map(known.__getitem__, texts), float, len(texts))


def ratios_of_matrix(source: Source, matrix: Matrix, options: ReadOptions) -> np.ndarray | None:
    """Read a matrix as delivery ratios, if the user, its title or its values say that it has them.

    Args:
        source: The file, which gets the notes.
        matrix: The values as they stand in the file.
        options: `gains_as` says what the values are, and `skip_invalid` skips the invalid ones.

    Returns:
        The ratios as [sender, receiver], with NaN for none. None if the matrix holds levels.

    Raises:
        InputError: Too many values are invalid, or they are on an unknown scale.
    """
    is_given = np.isfinite(matrix.values) & ~np.eye(len(matrix.values), dtype=bool)
    role = _role_of_matrix(source, matrix.values[is_given], matrix.title, options)
    if role is None:
        return None
    # Tables of results often mark a pair that was not measured with -1.
    values = np.where(is_given & (matrix.values != -1), matrix.values, np.nan)
    ratios = _from_values(source, role, values, matrix.title)
    is_valid = (ratios >= 0) & (ratios <= 1)
    if role == "etx" and _is_scaled_etx(ratios[is_valid]):
        raise source.error(
            f"no ETX is below {MAX_BEST_ETX}. If they are scaled, as by 128 in RPL, "
            "divide them first."
        )
    if len(wrong := np.argwhere(np.isfinite(values) & ~is_valid)):
        sender, receiver = wrong[0]
        cause = f"{values[sender, receiver]:g} is not {_EXPECTED[role]}."
        source.fault(cause, matrix.place_of_row(sender), len(wrong))
    source.settle(int(is_valid.sum()), options.skip_invalid, HARMLESS)
    if formula := _FORMULAS.get((role,)):
        source.notes.append(f"delivery ratio = {formula}")
    return np.where(is_valid, ratios, np.nan)


def _role_of_matrix(
    source: Source, values: np.ndarray, title: str, options: ReadOptions
) -> str | None:
    source.used.add("gains_as")
    if options.gains_as != "db":
        return options.gains_as if options.gains_as in _EXPECTED else None
    positive = values[values > 0]
    if options.rssi_offset_db is not None or len(positive) <= np.count_nonzero(values < -1):
        return None
    if role := _role_in_title(title) or _role_of_lost_packets(title, positive):
        source.notes.append(f"the values are no levels in dB, as {shown(title.strip())} says")
        return role
    are_fractions = np.count_nonzero(positive > 1) <= HARMLESS * len(positive)
    if are_fractions and positive.max() >= 0.5 and not look_linear(positive):
        source.notes.append("the values lie from 0 to 1: took them as delivery ratios (--gains-as)")
        return "ratio"
    return None


def _role_of_lost_packets(title: str, positive: np.ndarray) -> str | None:
    """A loss from 0 to 1 is no path loss in dB, and must never pass for a delivery ratio."""
    names_a_loss = {"loss", "losses", "lost", "drop", "drops", "error"} & set(words_of(title))
    return "per" if names_a_loss and positive.max() <= 1 and not look_linear(positive) else None


def _role_in_title(title: str) -> str | None:
    """`PDR` in a corner cell, `etx_matrix` as a variable, or `Packet loss (%)` above the matrix."""
    words = words_of(title)
    phrases = [title, *words, *map(" ".join, pairwise(words))]
    if "PER" not in title:  # "per" is also a preposition
        phrases = [phrase for phrase in phrases if phrase != "per" or phrase == title]
    roles = fits_of([phrase for phrase in phrases if phrase != "ratio"], {}).keys()
    if roles & {"rssi", "gain"}:
        return None
    return next((role for role in ("etx", "per", "ratio") if role in roles), None)
