"""Computing delivery ratios from whatever a table gives for them.

A link's delivery ratio is the share of its packets that the receiver gets. A table states the ratio
itself, the packet error rate (PER), the expected number of transmissions (ETX), two of the counts
of packets sent, received and lost, or a yes or a no for each single packet. The roles of those
columns are "ratio", "per", "etx", "sent", "received" and "lost".
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...._runtime.messages import quote_value
from ..source import Place, Source
from ..tables import fields
from .signal_levels import TOLERATED_SHARE

MAX_BEST_ETX = 20  # if even the best link needs this many transmissions, the values are scaled
# For each role whose single value gives a ratio, what messages say that the value must be.
EXPECTED_VALUES = {
    "ratio": "a delivery ratio from 0 to 1",
    "per": "a packet error rate from 0 to 1",
    "etx": "an ETX of at least 1",
}

_FORMULAS = {
    ("per",): "1 - packet error rate",
    ("etx",): "1 / ETX",
    ("received", "sent"): "received / sent",
    ("lost", "sent"): "1 - lost / sent",
    ("received", "lost"): "received / (received + lost)",
    ("received",): "the share of a pair's rows that were received",
}
_IN_PERCENT = "delivery ratios are in percent"
_GROUPED_IN_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,]\d{3})+\s*")


class Column(NamedTuple):
    """One column of a table of links.

    Attributes:
        heading: The column's heading.
        texts: The column's field in each row.
    """

    heading: str
    texts: Sequence[str]


def ratios_of_rows(
    source: Source,
    columns: Mapping[str, Column],
    place_of: Callable[[int], Place],
    are_needed: bool,
) -> np.ndarray:
    """Compute each row's delivery ratio.

    Args:
        source: The file, which gets the notes and the faults.
        columns: The one or two columns that give the ratios, by the roles of `delivery_roles`.
        place_of: Gives the place in the file of the row at a position.
        are_needed: Whether the file has no levels, so that an invalid ratio is a fault. Beside
            levels, an invalid ratio only gets a note.

    Returns:
        A ratio for each row, or NaN where the row has no valid one.

    Raises:
        InputError: If the ratios are needed, and a column of ETX seems to be scaled.
    """
    role, column = next(iter(columns.items()))
    if len(columns) > 1:
        ratios, is_blank = _ratios_of_counts(columns)
    else:
        is_blank = _find_blanks(column)
        ratios = _ratios_of_one_column(source, role, column)
    is_valid = (ratios >= 0) & (ratios <= 1)
    no_ratios = np.full(len(ratios), np.nan)

    if role == "etx" and is_scaled_etx(ratios[is_valid]):
        cause = f"no ETX under {quote_value(column.heading)} is below {MAX_BEST_ETX}"
        if are_needed:
            raise source.error(f"{cause}. If they are scaled, as by 128 in RPL, divide them first.")
        source.notes.append(f"{cause}, so they may be scaled, and are not used")
        return no_ratios

    invalid_rows = np.flatnonzero(~is_valid & ~is_blank).tolist()
    cause = _explain_invalid_row(columns, invalid_rows[0]) if invalid_rows else ""
    if are_needed:
        if is_blank.any():
            source.skipped["no delivery ratio"] += int(is_blank.sum())
        if invalid_rows:
            source.add_fault(cause, place_of(invalid_rows[0]), len(invalid_rows))
    elif role != "ratio" and len(invalid_rows) > TOLERATED_SHARE * len(ratios):
        # Beside an RSSI, `sent` and `received` may be times, or the counters of an interface.
        source.notes.append(f"no delivery ratios: {cause.removesuffix('.')}")
        return no_ratios
    elif not is_valid.all():
        note = f"{np.count_nonzero(~is_valid):,} rows have no valid delivery ratio"
        if invalid_rows:
            note += f": {cause.removesuffix('.')}"
        source.notes.append(note)
    note_formula(source, tuple(columns))
    return np.where(is_valid, ratios, np.nan)


def ratios_of_values(source: Source, role: str, values: np.ndarray, heading: str) -> np.ndarray:
    """Convert the numbers of a column or a matrix to delivery ratios.

    Args:
        source: The file, which gets a note if the values are taken to be in percent.
        role: What the values are: "ratio", "per" or "etx".
        values: The numbers, with NaN for none.
        heading: The column's heading or the matrix's title, which may say "percent".

    Returns:
        The ratios, in the shape of `values`. An invalid value gives a ratio outside 0 to 1.
    """
    if role == "etx":
        with np.errstate(divide="ignore"):
            return np.where(values == 0, 0, 1 / values)  # an ETX of 0 stands for no link
    if _are_in_percent(role, values, heading):
        source.notes.append(_IN_PERCENT)
        values = values / 100
    return 1 - values if role == "per" else values


def packets_of_rows(columns: Mapping[str, Column], is_trace: bool) -> np.ndarray | None:
    """Return the packets behind each row's ratio, if a pair's rows are to be added up.

    Args:
        columns: The columns that give the ratios, as for `ratios_of_rows`.
        is_trace: Whether the rows belong to moments in time, which are kept apart.

    Returns:
        1 for each row of a log of packets, and the packets sent for rows of counts that are no
        trace. Otherwise None.
    """
    if list(columns) == ["received"]:
        return np.ones(len(columns["received"].texts))
    if len(columns) > 1 and not is_trace:
        sent, _ = _sent_and_received(columns)
        return sent
    return None


def parse_reception(text: str) -> float:
    """Return the share of packets that a lone column `received` reports in one row.

    Args:
        text: A yes or a no for one packet, or the share of several. A blank field gives NaN.

    Raises:
        ValueError: If the field is none of those.
    """
    if fields.is_blank(text):
        return np.nan
    if fields.is_number(text):
        return fields.parse_number(text)
    return 1.0 if fields.parse_yes_or_no(text) else 0.0


def is_scaled_etx(ratios: np.ndarray) -> bool:
    """Tell whether even the best link is so poor that its ETX must have been multiplied.

    Args:
        ratios: The valid ratios, each computed as 1 / ETX.
    """
    return bool(0 < ratios.max(initial=0) <= 1 / MAX_BEST_ETX)


def note_formula(source: Source, roles: tuple[str, ...]) -> None:
    """Tell the user how the ratios were computed, unless the file states the ratios themselves.

    Args:
        source: The file, which gets the note.
        roles: The roles that gave the ratios.
    """
    if roles in _FORMULAS:
        source.notes.append(f"delivery ratio = {_FORMULAS[roles]}")


def _find_blanks(column: Column) -> np.ndarray:
    return fields.parse_column(column.texts, fields.is_blank).astype(bool)


def _ratios_of_one_column(source: Source, role: str, column: Column) -> np.ndarray:
    if role == "received":
        return fields.parse_column(column.texts, parse_reception)
    values = fields.parse_column(column.texts, lambda text: fields.parse_number(text, "%"))
    has_percent_sign = fields.parse_column(column.texts, lambda text: "%" in text).astype(bool)
    if role == "etx" or not has_percent_sign.any():
        return ratios_of_values(source, role, values, column.heading)
    # Beside fields such as `90%`, a bare 85 is in percent too, but a bare 0.85 is a share.
    shares = np.where(has_percent_sign | (values > 1), values / 100, values)
    source.notes.append(_IN_PERCENT)
    return 1 - shares if role == "per" else shares


def _are_in_percent(role: str, values: np.ndarray, heading: str) -> bool:
    over_one = np.count_nonzero(values > 1)
    up_to_one = np.count_nonzero((values > 0) & (values <= 1))
    # A single value over 1 may be a slip. In percent, poor links have values of 1 and under too.
    if over_one > up_to_one or (over_one >= 2 and 3 * over_one > up_to_one):
        return True
    # Under "PDR (%)" people also write 0.9 for 90%. But an error rate of 0.9% is ordinary.
    is_headed_percent = fields.PERCENT.search(heading) is not None
    return is_headed_percent and bool(over_one > 0 or role == "per")


def _ratios_of_counts(columns: Mapping[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's ratio, and which rows are blank or sent nothing."""
    sent, received = _sent_and_received(columns)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = received / sent
    # If no row lost anything, the columns may hold times of sending and receiving. Otherwise they
    # hold counts, and a small excess means that a few packets came twice.
    if (ratios < 1).any():
        ratios[(ratios > 1) & (ratios <= 1 + TOLERATED_SHARE)] = 1
    is_blank = (sent == 0) & (received == 0)
    for role, column in columns.items():
        if role != "lost":
            is_blank |= _find_blanks(column)
    return ratios, is_blank


def _sent_and_received(columns: Mapping[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    """Return the packets that each row sent and received, from any two of the three counts."""
    counts = {
        role: fields.parse_column(column.texts, _parse_count) for role, column in columns.items()
    }
    if "lost" in counts:  # people leave that field empty if nothing was lost
        is_empty = [not text.strip() for text in columns["lost"].texts]
        counts["lost"][is_empty] = 0
    sent = counts["sent"] if "sent" in counts else counts["received"] + counts["lost"]
    received = counts["received"] if "received" in counts else sent - counts["lost"]
    return sent, received


def _parse_count(text: str) -> float:
    """Return a count of packets, or NaN for another number. Here `1,234` can only be 1234."""
    if _GROUPED_IN_THOUSANDS.fullmatch(text):
        text = re.sub("[.,]", "", text)
    count = fields.parse_number(text)
    return count if count >= 0 and count.is_integer() else np.nan


def _explain_invalid_row(columns: Mapping[str, Column], row: int) -> str:
    quoted = " and ".join(
        f"{quote_value(column.heading)} is {quote_value(column.texts[row])}"
        for column in columns.values()
    )
    if len(columns) > 1:
        return f"{quoted}, which gives no delivery ratio from 0 to 1."
    role, column = next(iter(columns.items()))
    if role == "received":
        return (
            f"{quoted}, which is neither a yes, a no nor a ratio from 0 to 1. "
            "A count of packets needs a column `sent` beside it."
        )
    cause = f"{quoted}, which is not {EXPECTED_VALUES[role]}."
    if role != "etx" and 1 < fields.number_or_nan(column.texts[row]) <= 100:
        cause += " If all are percentages, put (%) in the heading."
    return cause
