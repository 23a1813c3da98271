"""Converting the times and the sizes in a table of flows to slots and packets."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from ...._runtime.errors import shown
from ..options import ReadOptions
from ..tables import fields as cells


class Unit(NamedTuple):
    """One of this unit is `factor` times the base unit that `measures` names."""

    measures: str
    factor: Fraction


UNITS = {
    name: Unit(measures, Fraction(factor))
    for measures, factor, names in (
        ("slots", "1", "slot slots timeslot timeslots"),
        ("ms", "1e-6", "ns nsec nanoseconds"),
        ("ms", "1e-3", "us \u03bcs usec microseconds"),
        ("ms", "1", "ms msec millis millisecond milliseconds"),
        ("ms", "1e3", "s sec secs second seconds"),
        ("ms", "6e4", "min mins minute minutes"),
        ("ms", "3.6e6", "h hour hours"),
        ("hz", "1", "hz hertz"),
        ("packets", "1", "packet packets pkt pkts"),
        ("bytes", "1/8", "bit bits"),
        ("bytes", "1", "b byte bytes octet octets"),
        ("bytes", "1000", "kb"),
        ("bytes", "1024", "kib"),
    )
    for name in names.split()
}
TIME_ROLES = ("release", "offset", "deadline", "latency", "period", "rate")
MAX_NUMBER_LENGTH = 100
# East Asian keyboards type wide forms of the digits, the letters and the signs.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)")


class Quantity(NamedTuple):
    """A cell as it was typed, with the unit that the cell or else its heading gives, or ""."""

    heading: str
    digits: str
    unit: str

    @classmethod
    def of(cls, heading: str, heading_unit: str, text: str) -> "Quantity":
        """Split a cell such as `100 ms` into its number and its unit."""
        text = text.translate(_FULL_WIDTH).replace("\xb5", "u").replace("\u03bc", "u")
        match = _WITH_UNIT.fullmatch(text.strip()) if len(text) < MAX_NUMBER_LENGTH else None
        if match and match[2].casefold() in UNITS:
            return cls(heading, match[1], match[2].casefold())
        return cls(heading, text, heading_unit)

    @property
    def measures(self) -> str:
        """The base unit. It is the unit as typed if that is unknown, and "" if there is none."""
        return UNITS[self.unit].measures if self.unit in UNITS else self.unit

    def value(self, role: str, is_whole: bool = False) -> Fraction:
        """Return the exact value in the base unit. A `ValueError` names the role."""
        try:
            number = cells.whole(self.digits) if is_whole else cells.number(self.digits)
        except ValueError as error:
            raise ValueError(f"{role} {error}") from None
        if number < 0:
            raise ValueError(f"{role} {shown(self.digits)} is negative.")
        # Twelve digits drop the noise in a spreadsheet's 0.30000000000000004.
        exact = Fraction(f"{number:.12g}")
        return exact * UNITS[self.unit].factor if self.unit in UNITS else exact


class Converter:
    """Converts the cells of one table. Each method raises a `ValueError` that gives the way out.

    Attributes:
        used_slot_ms: Whether a time was converted by the length of a slot.
        used_packet_bytes: Whether a size was converted by the size of a packet.
    """

    def __init__(self, options: ReadOptions, times: list[Quantity]) -> None:
        """`times` are all of the table's times, which settle what a time with no unit is."""
        self._slot_ms = None if options.slot_ms is None else Fraction(str(options.slot_ms))
        self._packet_bytes = options.packet_bytes
        self._time_with_unit = next((time for time in times if time.unit), None)
        self._has_bare_times = any(not time.unit for time in times)
        self.used_slot_ms = False
        self.used_packet_bytes = False

    def slots(self, role: str, time: Quantity) -> Fraction:
        """Return a time in slots, not rounded. For a rate, that time is the period."""
        heading = shown(time.heading)
        if role == "rate" and time.measures != "hz":
            raise ValueError(
                f'{heading} is not in Hz. Name the column "rate (Hz)" if it gives releases a '
                'second, or state a period. To plan without it, put "ignore" before its heading.'
            )
        if role != "rate" and time.measures not in ("", "slots", "ms"):
            raise ValueError(
                f"{heading} is in {shown(time.unit)}, and not in slots, ns, us, ms, s, min or h."
            )
        if time.measures == "slots" or (not time.unit and self._slot_ms is None):
            return time.value(role, is_whole=True)
        if self._slot_ms is None:
            raise ValueError(
                f"{heading} is not in slots, but in {time.unit}. "
                "Give the length of a slot in milliseconds with --slot-ms."
            )
        value = time.value(role)
        if value and not time.unit and self._time_with_unit:
            raise ValueError(
                f"{heading} has no unit, though {shown(self._time_with_unit.heading)} has one. "
                f'Add the unit to the heading, as in "{role} (ms)" or "{role} (slots)".'
            )
        self.used_slot_ms = True
        if role == "rate" and value:
            value = 1000 / value
        return value / self._slot_ms

    def packets(self, count: Quantity) -> int:
        """Return a number of packets."""
        if count.measures not in ("", "packets"):
            raise ValueError(
                f"{shown(count.heading)} is not in packets, but in {shown(count.unit)}. "
                "For traffic that repeats, give the packets of one release, and a period."
            )
        return int(count.value("packets", is_whole=True))

    def packets_of_size(self, size: Quantity) -> int:
        """Return the packets that a message of some size needs, rounded up."""
        heading = shown(size.heading)
        if size.measures == "packets":
            return int(size.value("size", is_whole=True))
        if size.measures not in ("", "bytes"):
            raise ValueError(f"{heading} is in {shown(size.unit)}, and not in bytes or packets.")
        if self._packet_bytes is not None:
            self.used_packet_bytes = True
            return math.ceil(size.value("size") / self._packet_bytes)
        cause = f"{heading} is not in packets. Give the bytes in a packet with --packet-bytes."
        if not size.unit:
            cause = (
                f"{heading} has no unit: is {shown(size.digits)} in bytes or in packets? For "
                "bytes, give the bytes in a packet with --packet-bytes. For packets, name the "
                'column "packets".'
            )
        if self._has_bare_times and self._slot_ms is None:
            cause += " If the times are milliseconds and not slots, give --slot-ms too."
        raise ValueError(cause)

    def notes(self, were_times_rounded: bool) -> list[str]:
        """Return what the user must know of the conversions."""
        notes = []
        if self.used_packet_bytes:
            notes.append(
                f"sizes in bytes were rounded up to whole packets of {self._packet_bytes:,} bytes"
            )
            if self._has_bare_times and self._slot_ms is None:
                notes.append("times were taken as slots (--slot-ms takes them as milliseconds)")
        elif self._packet_bytes is not None:
            notes.append("--packet-bytes was not used, as no column gives a size in bytes")
        if self._slot_ms is not None and not self.used_slot_ms:
            notes.append("--slot-ms was not used, as no time needs converting")
        elif self._slot_ms is not None:
            taken = "" if self._time_with_unit else "taken as milliseconds, and "
            rounding = "no rounding was needed"
            if were_times_rounded:
                rounding = "to be safe, each release was rounded up and each deadline down"
            notes.append(
                f"times were {taken}converted to slots of {float(self._slot_ms):g} ms; {rounding}"
            )
        return notes
