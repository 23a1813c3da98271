"""Links and schedules, and their JSON form."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import total_ordering
from typing import Any

from .._runtime.errors import InputError, shown
from . import limits


@total_ordering
@dataclass(frozen=True, slots=True)
class Link:
    """A directed link. The last three fields matter only with power levels, channels or flows."""

    sender: str
    receiver: str
    power_db: float = 0.0
    channel: int = 0
    flow: int | None = None  # whose queue it serves; None is the backlog's

    def serving(self, flow: int | None) -> "Link":
        return Link(self.sender, self.receiver, self.power_db, self.channel, flow)

    @property
    def back(self) -> "Link":
        """Its acknowledgement's: at the same power, and on the same channel."""
        return Link(self.receiver, self.sender, self.power_db, self.channel)

    def __lt__(self, other: "Link") -> bool:
        return self._rank() < other._rank() if isinstance(other, Link) else NotImplemented

    def _rank(self) -> tuple[str, str, float, int, int]:
        flow = -1 if self.flow is None else self.flow
        return self.sender, self.receiver, self.power_db, self.channel, flow

    def __str__(self) -> str:
        power = f" at {self.power_db:g} dB" if self.power_db else ""
        channel = f" on channel {self.channel}" if self.channel else ""
        flow = "" if self.flow is None else f" for flow {self.flow}"
        return f"{self.sender}->{self.receiver}{power}{channel}{flow}"

    __repr__ = __str__


Schedule = tuple[tuple[Link, ...], ...]
LinkLike = Link | tuple[str, str]


def as_schedule(slots: Iterable[Iterable[LinkLike]]) -> Schedule:
    """A schedule from one list of links, or of (sender, receiver) pairs, per slot."""
    return tuple([tuple([e if isinstance(e, Link) else Link(*e) for e in slot]) for slot in slots])


def padded(schedule: Schedule, T: int) -> Schedule:
    return schedule + ((),) * (T - len(schedule))


def trimmed(schedule: Schedule) -> Schedule:
    """Without the empty slots at its end."""
    return schedule[: max((t + 1 for t, slot in enumerate(schedule) if slot), default=0)]


def schedule_to_json(schedule: Schedule) -> list[list[dict[str, Any]]]:
    def entry(link: Link) -> dict[str, Any]:
        extra = {"power_db": link.power_db, "channel": link.channel}
        extra = {key: value for key, value in extra.items() if value}
        extra |= {} if link.flow is None else {"flow": link.flow}
        return {"from": link.sender, "to": link.receiver} | extra

    return [[entry(link) for link in slot] for slot in schedule]


def schedule_from_json(slots: Any) -> Schedule:
    if not isinstance(slots, list) or not all(isinstance(slot, list) for slot in slots):
        raise InputError('"schedule" must hold one list of links per slot.')
    limits.require_at_most("the number of slots", len(slots), limits.SLOTS)
    return tuple(tuple(_link(t, entry) for entry in slot) for t, slot in enumerate(slots))


def _link(t: int, entry: Any) -> Link:
    if isinstance(entry, dict):
        ends = entry.get("from"), entry.get("to")
        power_db, channel = entry.get("power_db", 0.0), entry.get("channel", 0)
        if (
            all(type(end) in (str, int) for end in ends)
            and type(power_db) in (int, float)
            and abs(power_db) <= limits.DECIBELS
            and type(channel) is int
            and type(entry.get("flow")) in (int, type(None))
        ):
            sender, receiver = (unicodedata.normalize("NFC", str(end)) for end in ends)
            return Link(sender, receiver, float(power_db), channel, entry.get("flow"))
    raise InputError(f'slot {t}: {shown(entry)} is not a link like {{"from": "2", "to": "1"}}.')
