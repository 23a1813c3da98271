"""The independent checker: it replays a schedule by (1) to (8), straight from the instance.

It shares no code with the model or any solver, so that a fault there cannot hide here.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from ..._runtime.errors import UnsupportedError, printable
from ..network import Instance
from ..schedule import Link, LinkLike, as_schedule

TOLERANCE_DB = 10 * math.log10(1 + 1e-9)
SLOTS_REMEMBERED = 1024
# The variants whose rules the checker knows. It gives no verdict under any other.
CHECKED_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "flows",
        "objective",
        "reliability",
    }
)


@dataclass(frozen=True)
class Violation:
    """A broken rule.

    `rule` is the paper's number, such as "(8)", or "link", "leaf", "parent", "deadline" or "frame".
    """

    rule: str
    detail: str
    slot: int | None = None
    link: Link | None = None
    shortfall_db: float | None = None

    def __str__(self) -> str:
        place = "" if self.slot is None else f", slot {self.slot}, link {self.link}"
        return printable(f"Rule {self.rule}{place}: {self.detail}.")


@dataclass(frozen=True)
class Transmission:
    """`margin_db` is the SIR over its threshold: infinite when nothing interferes.

    `delivered` are those of the packets that it brings to their destination in time.
    """

    slot: int
    link: Link
    packets: int
    margin_db: float
    delivered: int = 0


@dataclass(frozen=True)
class Verdict:
    """What a replay found. A link that breaks a rule carries nothing.

    `queues[t]` is every node's queue as slot t begins; the last is what the frame leaves.
    It counts all flows. A gateway keeps what was bound for any gateway; all else leaves at its
    destination. `delay` sums the slots that packets spend on their way.
    """

    violations: tuple[Violation, ...]
    delivered: int
    total: int
    delay: int
    transmissions: tuple[Transmission, ...]
    queues: tuple[tuple[int, ...], ...]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        word = "valid" if self.valid else "not valid"
        head = f"{word}: {self.delivered} of {self.total} packets in {len(self.queues) - 1} slots"
        return "\n".join([head, *map(str, self.violations)])


def check(
    instance: Instance, schedule: Iterable[Iterable[LinkLike]], T: int | None = None
) -> Verdict:
    """Replay `schedule`, one list of links per slot, in a frame of `T` slots if given."""
    if unknown := sorted(instance.variants - CHECKED_VARIANTS - {instance.objective}):
        raise UnsupportedError(f"The checker does not support {', '.join(unknown)}.")
    slots = as_schedule(schedule)
    violations: list[Violation] = []
    if T is not None and len(slots) > T:
        violations.append(Violation("frame", f"the schedule has {len(slots)} slots, but T is {T}"))
    queues, transmissions, delay = _Queues(instance), [], 0
    judged = lru_cache(SLOTS_REMEMBERED)(partial(_judged, instance))  # long frames repeat slots
    history: list[tuple[int, ...]] = []

    for t, slot in enumerate(slots):
        has_changed = queues.admit(t) or not t or slots[t - 1]
        history.append(tuple(queues.by_node) if has_changed else history[-1])
        delay += queues.on_their_way
        if not slot:
            continue
        faults, on_air = judged(slot)
        if faults:
            violations += [replace(fault, slot=t) for fault in faults]
        # (1): a link carries all that it can, of what was there as the slot began.
        taken = [queues.take(link.flow, i, rate) for link, i, _, rate, _ in on_air]
        for (link, _, j, _, margin_db), packets in zip(on_air, taken):
            delivered = packets and queues.give(link.flow, j, packets, t)
            transmissions.append(Transmission(t, link, packets, margin_db, delivered))

    history.append(tuple(queues.by_node))
    violations += _second_parents(instance, slots) if instance.one_parent else []
    violations += _undelivered(instance, queues) if instance.objective != "delivered" else []
    return Verdict(
        tuple(violations),
        queues.delivered.total(),
        instance.total,
        delay,
        tuple(transmissions),
        tuple(history),
    )


class _Queues:
    """Each flow's packets by node. The backlog is the flow None."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._due: dict[int, list[tuple[int | None, int, int]]] = defaultdict(list)
        self.by_node = [node.backlog for node in instance.nodes]
        self.on_their_way = sum(self.by_node)
        self.by_flow: dict[int | None, Any] = defaultdict(Counter, {None: self.by_node.copy()})
        self.delivered: Counter[int | None] = Counter()
        self.late: Counter[int | None] = Counter()
        for i, node in enumerate(instance.nodes):
            for t, packets in node.arrivals:
                self._due[t].append((None, i, packets))
        for k, flow in enumerate(instance.flows):
            self._due[flow.release].append((k, instance.index[flow.source], flow.packets))

    def admit(self, t: int) -> bool:
        for k, i, packets in self._due.get(t, ()):
            self.by_flow[k][i] += packets
            self.by_node[i] += packets
            self.on_their_way += packets
        return t in self._due

    def take(self, k: int | None, i: int, rate: int) -> int:
        queue = self.by_flow[k]
        packets: int = min(queue[i], rate)
        queue[i] -= packets
        self.by_node[i] -= packets
        return packets

    def give(self, k: int | None, j: int, packets: int, t: int) -> int:
        """Returns the packets that are thereby delivered."""
        node, flow = self._instance.nodes[j], None if k is None else self._instance.flows[k]
        named = flow and flow.destination
        self.by_node[j] += packets * (node.id != named)
        if not (node.id == named if named else node.gateway):
            self.by_flow[k][j] += packets
            return 0
        self.on_their_way -= packets
        is_late = flow is not None and flow.deadline is not None and t >= flow.deadline
        (self.late if is_late else self.delivered)[k] += packets
        return 0 if is_late else packets


def _judged(
    instance: Instance, slot: tuple[Link, ...]
) -> tuple[list[Violation], list[tuple[Link, int, int, int, float]]]:
    """A slot's faults, and each link with its two ends, the packets it can carry and its margin."""
    index, links = instance.index, []
    faults = [fault for link in slot if (fault := _link_fault(instance, link))]
    on_air = [e for e in slot if e.sender in index and e.receiver in index]
    faults += _radio_faults(instance, on_air)
    broken = {fault.link for fault in faults}
    # A node with several radios fills its lowest channel first.
    for link in sorted(on_air, key=lambda e: e.channel):
        margin_db, rate = math.nan, 0
        if not broken or link not in broken:
            margin_db, cause = _margin(instance, link, on_air)
            if instance.acknowledged:
                back_db, why = _margin(instance, link.back, [other.back for other in on_air])
                margin_db, cause = min(
                    (margin_db, cause), (back_db, f"its acknowledgement's {why}")
                )
            if margin_db < -TOLERANCE_DB:
                faults.append(Violation("(8)", cause, link=link, shortfall_db=-margin_db))
            else:
                rate = rate_of(instance, link)
        links.append((link, index[link.sender], index[link.receiver], rate, margin_db))
    return faults, links


def _heard_db(instance: Instance, link: Link, listener: str) -> float:
    i, j = instance.index[link.sender], instance.index[listener]
    return instance.gain_db.item(i, j) + link.power_db


def rate_of(instance: Instance, link: Link) -> int:
    gain_db = _heard_db(instance, link, link.receiver) + 1e-9  # -63.1 - 6.9 is still -70
    for floor_db, rate in instance.rate_table:
        if gain_db >= floor_db:
            return rate
    return 0


def _link_fault(instance: Instance, link: Link) -> Violation | None:
    for end in (link.sender, link.receiver):
        if end not in instance.index:
            return Violation("link", f"there is no node {end}", link=link)
    if link.flow is not None and link.flow not in range(len(instance.flows)):
        return Violation("link", f"there is no flow {link.flow}", link=link)
    if instance.node(link.sender).gateway and _is_for_a_gateway(instance, link):
        what = " what is bound for any gateway" * bool(instance.flows)
        return Violation("(4)", f"a gateway does not send{what}", link=link)
    if link.power_db not in instance.power_levels_db:
        return Violation("link", f"{link.power_db:g} dB is not a power level", link=link)
    if link.channel not in range(instance.channels):
        cause = f"there is no channel {link.channel}: they count from 0 to {instance.channels - 1}"
        return Violation("link", cause, link=link)
    if rate_of(instance, link) == 0:
        gain_db = _heard_db(instance, link, link.receiver)
        cause = f"its gain, {gain_db:g} dB, carries no packet"
        return Violation("link", cause if gain_db > -math.inf else "it has no gain", link=link)
    if _is_barred(instance, link):
        return Violation("link", "it is barred, by name or by its delivery ratio", link=link)
    if instance.acknowledged and (
        not rate_of(instance, link.back) or _is_barred(instance, link.back)
    ):
        return Violation("link", "there is no link back, for its acknowledgement", link=link)
    if instance.node(link.receiver).leaf and not _ends_at_its_receiver(instance, link):
        cause = f"node {link.receiver} is a leaf, and receives only packets whose destination it is"
        return Violation("leaf", cause, link=link)
    return None


def _ends_at_its_receiver(instance: Instance, link: Link) -> bool:
    """Tell whether the receiver is the destination of the packets that the link serves."""
    destination = None if link.flow is None else instance.flows[link.flow].destination
    if destination is None:
        return instance.node(link.receiver).gateway
    return link.receiver == destination


def _is_for_a_gateway(instance: Instance, link: Link) -> bool:
    flows = instance.flows
    return (
        link.flow is None or link.flow not in range(len(flows)) or not flows[link.flow].destination
    )


def _is_barred(instance: Instance, link: Link) -> bool:
    index, barred = instance.index, instance.barred
    return barred is not None and bool(barred[index[link.sender], index[link.receiver]])


def _second_parents(instance: Instance, slots: Iterable[Iterable[Link]]) -> Iterator[Violation]:
    parents = defaultdict(set)
    for link in (link for slot in slots for link in slot if _is_for_a_gateway(instance, link)):
        parents[link.sender].add(link.receiver)
    for node, own in parents.items():
        if len(own) > 1:
            yield Violation("parent", f"node {node} sends to {' and to '.join(sorted(own))}")


def _radio_faults(instance: Instance, links: list[Link]) -> Iterator[Violation]:
    """(5) to (7), on each channel with one radio and over all channels with the node's radios."""
    if len({end for e in links for end in (e.sender, e.receiver)}) == 2 * len(links):
        return
    sends: Counter[tuple[str, int | None]] = Counter()
    hears: Counter[tuple[str, int | None]] = Counter()
    for link in links:
        for channel in (link.channel, None):
            sends[link.sender, channel] += 1
            hears[link.receiver, channel] += 1

    def fault(link: Link, node: str, channel: int | None) -> Violation | None:
        most = instance.node(node).radios if channel is None else 1
        out, into = sends.get((node, channel), 0), hears.get((node, channel), 0)
        if out > most and node == link.sender:
            return Violation("(5)", f"node {node} sends on {out} links at once", link=link)
        if into > most and node == link.receiver:
            return Violation("(6)", f"node {node} receives on {into} links at once", link=link)
        if out and into and out + into > most and instance.duplex == "half":
            return Violation("(7)", f"node {node} sends and receives at once", link=link)
        return None

    for link in links:
        places = [(n, c) for n in (link.sender, link.receiver) for c in (link.channel, None)]
        if found := next(filter(None, (fault(link, *place) for place in places)), None):
            yield found


def _margin(instance: Instance, link: Link, on_air: list[Link]) -> tuple[float, str]:
    """By how many dB the link clears (8), and the words for it if it does not."""
    receiver = instance.node(link.receiver)
    threshold_db = instance.sir_db if receiver.sir_db is None else receiver.sir_db
    threshold_db += instance.margin_db
    noise_db = instance.noise_db if receiver.noise_db is None else receiver.noise_db
    others_db = [
        _heard_db(instance, other, link.receiver)
        for other in on_air
        if other.channel == link.channel and other.sender != link.sender
    ]
    if instance.interference == "protocol":
        loudest_db = max(others_db, default=-math.inf)
        range_db = instance.interference_range_db
        if range_db is not None and loudest_db + 1e-9 >= range_db:
            return -math.inf, f"another sender is in range, at {loudest_db:g} dB"
        others_db = [loudest_db] if range_db is None else []
    if noise_db is not None:
        others_db.append(noise_db)
    power = math.fsum(10 ** (level_db / 10) for level_db in others_db)
    if power == 0:
        return math.inf, ""
    sir_db = _heard_db(instance, link, link.receiver) - 10 * math.log10(power)
    if (margin_db := sir_db - threshold_db) >= 0:
        return margin_db, ""
    return margin_db, f"SIR {sir_db:.2f} dB is {-margin_db:.3g} dB under {threshold_db:g} dB"


def _undelivered(instance: Instance, queues: _Queues) -> Iterator[Violation]:
    def where(k: int | None) -> str:
        queue = queues.by_flow[k]
        held = [f"{queue[i]} at node {n.id}" for i, n in enumerate(instance.nodes) if queue[i]]
        held += [f"{queues.late[k]} came late"] * bool(queues.late[k])
        return ", ".join(held[:8]) + (", ..." if held[8:] else "") or "they arrive after the frame"

    backlog = instance.total - sum(flow.packets for flow in instance.flows)
    if missing := backlog - queues.delivered[None]:
        whose = " of the backlog" * bool(instance.flows)
        cause = f"{missing} of {backlog} packets{whose} are not delivered ({where(None)})"
        yield Violation("(2)", cause)
    for k, flow in enumerate(instance.flows):
        if missing := flow.packets - queues.delivered[k]:
            cause = f"{missing} of {flow.packets} packets of flow {k} ({flow})"
            if flow.deadline is None:
                yield Violation("(2)", f"{cause} are not delivered ({where(k)})")
            else:
                yield Violation(
                    "deadline", f"{cause} miss its deadline of {flow.deadline} ({where(k)})"
                )
