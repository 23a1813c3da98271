"""Converting the times and the sizes in a table of flows to slots and packets.

A number takes its unit from its own field, as in `100 ms`, or else from its column's heading. A
time with no unit is in slots or, if the user has given `--slot-ms`, in milliseconds. Values are
kept as exact fractions, so that rounding to whole slots happens only once, for each release.
"""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..tables import fields


class Unit(NamedTuple):
    """A unit, as a multiple of a base unit.

    Attributes:
        base: "slots", "ms", "hz", "packets" or "bytes".
        factor: How many of the base unit make one of this unit.
    """

    base: str
    factor: Fraction


UNITS = {
    name: Unit(base, Fraction(factor))
    for base, factor, names in (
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
# The roles of the columns that give a time. A rate gives one too, which is its period.
TIME_ROLES = ("release", "offset", "deadline", "latency", "period", "rate")

_MS_PER_SECOND = 1000
_MAX_QUANTITY_CHARACTERS = 100  # a longer field is not searched for a unit
# East Asian keyboards type wide forms of the digits, the letters and the signs.
_FULL_WIDTH_OFFSET = 0xFEE0
_FULL_WIDTH_TO_ASCII = {code + _FULL_WIDTH_OFFSET: code for code in range(ord("!"), ord("~") + 1)}
_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)")


class Quantity(NamedTuple):
    """One number of a table of flows, which has not been parsed yet.

    Attributes:
        heading: The heading of the number's column, for messages.
        digits: The field's text, without its unit.
        unit: The unit that the field or else the heading gives. It may be unknown, or "" for none.
    """

    heading: str
    digits: str
    unit: str

    @classmethod
    def from_field(cls, text: str, heading: str, heading_unit: str) -> "Quantity":
        """Split a field such as `100 ms` into its number and its unit.

        Args:
            text: The field.
            heading: The heading of the field's column.
            heading_unit: The unit that applies if the field does not end in one of `UNITS`.

        Returns:
            The quantity. Whether its digits are a number has not been checked.
        """
        text = text.translate(_FULL_WIDTH_TO_ASCII)
        text = text.replace("\xb5", "u").replace("\u03bc", "u")  # the two signs for "micro"
        if len(text) < _MAX_QUANTITY_CHARACTERS:
            match = _NUMBER_AND_UNIT.fullmatch(text.strip())
            if match and match[2].casefold() in UNITS:
                return cls(heading, digits=match[1], unit=match[2].casefold())
        return cls(heading, digits=text, unit=heading_unit)

    @property
    def base_unit(self) -> str:
        """The base unit. It is the unit as typed if that is unknown, and "" if there is none."""
        return UNITS[self.unit].base if self.unit in UNITS else self.unit

    def value(self, role: str, must_be_whole: bool = False) -> Fraction:
        """Return the exact value in the base unit.

        Args:
            role: The column's role, with which an error's message starts.
            must_be_whole: Whether the digits must be a whole number.

        Raises:
            ValueError: If the digits are no such number, or are negative.
        """
        parse = fields.parse_whole_number if must_be_whole else fields.parse_number
        try:
            number = parse(self.digits)
        except ValueError as error:
            raise ValueError(f"{role} {error}") from None
        if number < 0:
            raise ValueError(f"{role} {quote_value(self.digits)} is negative.")
        # Twelve digits drop the noise in a spreadsheet's 0.30000000000000004.
        exact = Fraction(f"{number:.12g}")
        return exact * UNITS[self.unit].factor if self.unit in UNITS else exact


class UnitConverter:
    """The conversion of one table's quantities. It remembers which options were needed.

    Args:
        options: `slot_ms` is the length of a slot, and `packet_bytes` is the size of a packet.
        times: All of the table's times. If one has a unit, a time with none is not taken for
            milliseconds.
    """

    def __init__(self, options: ReadOptions, times: Sequence[Quantity]) -> None:
        self._slot_ms = None if options.slot_ms is None else Fraction(str(options.slot_ms))
        self._packet_bytes = options.packet_bytes
        self._time_with_unit = next((time for time in times if time.unit), None)
        has_bare_times = any(not time.unit for time in times)
        self._takes_bare_times_as_slots = has_bare_times and self._slot_ms is None
        self._has_used_slot_ms = False
        self._has_used_packet_bytes = False

    def time_in_slots(self, role: str, time: Quantity) -> Fraction:
        """Return a time in slots, not rounded. For a rate, that time is the period.

        Args:
            role: One of `TIME_ROLES`.
            time: The time or the rate.

        Raises:
            ValueError: If the number is invalid, or its unit is wrong, in doubt, or cannot be
                converted without `--slot-ms`.
        """
        _require_unit_of_time(role, time)
        heading = quote_value(time.heading)
        if time.base_unit == "slots" or (not time.unit and self._slot_ms is None):
            return time.value(role, must_be_whole=True)
        if self._slot_ms is None:
            raise ValueError(
                f"{heading} is not in slots, but in {time.unit}. "
                "Give the length of a slot in milliseconds with --slot-ms."
            )
        value = time.value(role)
        if value != 0 and not time.unit and self._time_with_unit:  # 0 is the same in any unit
            raise ValueError(
                f"{heading} has no unit, though {quote_value(self._time_with_unit.heading)} has "
                "one. "
                f'Add the unit to the heading, as in "{role} (ms)" or "{role} (slots)".'
            )
        self._has_used_slot_ms = True
        time_ms = _MS_PER_SECOND / value if role == "rate" and value != 0 else value
        return time_ms / self._slot_ms

    def count_in_packets(self, count: Quantity) -> int:
        """Return a number of packets.

        Args:
            count: A quantity from the column of packets.

        Raises:
            ValueError: If the quantity is not a whole number of packets.
        """
        if count.base_unit not in ("", "packets"):
            raise ValueError(
                f"{quote_value(count.heading)} is not in packets, "
                f"but in {quote_value(count.unit)}. "
                "For traffic that repeats, give the packets of one release, and a period."
            )
        return int(count.value("packets", must_be_whole=True))

    def size_in_packets(self, size: Quantity) -> int:
        """Return the packets that a message of some size needs, rounded up.

        Args:
            size: A quantity from the column of sizes. With no unit, the size is in bytes.

        Raises:
            ValueError: If the number is invalid, or its unit is wrong, or cannot be converted
                without `--packet-bytes`.
        """
        heading = quote_value(size.heading)
        if size.base_unit == "packets":
            return int(size.value("size", must_be_whole=True))
        if size.base_unit not in ("", "bytes"):
            raise ValueError(
                f"{heading} is in {quote_value(size.unit)}, and not in bytes or packets."
            )
        if self._packet_bytes is not None:
            self._has_used_packet_bytes = True
            return math.ceil(size.value("size") / self._packet_bytes)
        if size.unit:
            cause = f"{heading} is not in packets. Give the bytes in a packet with --packet-bytes."
        else:
            cause = (
                f"{heading} has no unit: is {quote_value(size.digits)} in bytes or in packets? For "
                "bytes, give the bytes in a packet with --packet-bytes. For packets, name the "
                'column "packets".'
            )
        if self._takes_bare_times_as_slots:
            cause += " If the times are milliseconds and not slots, give --slot-ms too."
        raise ValueError(cause)

    def notes(self, were_times_rounded: bool) -> list[str]:
        """Return what the user must know of the conversions so far.

        Args:
            were_times_rounded: Whether some time was not a whole number of slots.
        """
        return self._notes_on_sizes() + self._notes_on_times(were_times_rounded)

    def _notes_on_sizes(self) -> list[str]:
        if self._packet_bytes is None:
            return []
        if not self._has_used_packet_bytes:
            return ["--packet-bytes was not used, as no column gives a size in bytes"]
        notes = [f"sizes in bytes were rounded up to whole packets of {self._packet_bytes:,} bytes"]
        if self._takes_bare_times_as_slots:
            notes.append("times were taken as slots (--slot-ms takes them as milliseconds)")
        return notes

    def _notes_on_times(self, were_times_rounded: bool) -> list[str]:
        if self._slot_ms is None:
            return []
        if not self._has_used_slot_ms:
            return ["--slot-ms was not used, as no time needs converting"]
        conversion = f"converted to slots of {float(self._slot_ms):g} ms"
        if self._time_with_unit is None:
            conversion = f"taken as milliseconds, and {conversion}"
        if were_times_rounded:
            rounding = "to be safe, each release was rounded up and each deadline down"
        else:
            rounding = "no rounding was needed"
        return [f"times were {conversion}; {rounding}"]


def _require_unit_of_time(role: str, time: Quantity) -> None:
    heading = quote_value(time.heading)
    if role == "rate" and time.base_unit != "hz":
        raise ValueError(
            f'{heading} is not in Hz. Name the column "rate (Hz)" if it gives releases a '
            'second, or state a period. To plan without it, put "ignore" before its heading.'
        )
    if role != "rate" and time.base_unit not in ("", "slots", "ms"):
        raise ValueError(
            f"{heading} is in {quote_value(time.unit)}, and not in slots, ns, us, ms, s, min or h."
        )
