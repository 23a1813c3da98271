"""What a frame delivers on links that lose frames, over many drawn futures.

Each run has a sweep, and a phase of the hopping.
A frame gets through with its link's ratio there, if it clears the threshold over the noise
and those that really send. So must its acknowledgement, or the sender keeps the packet, and the
receiver drops the copy that comes next. Queues are first in, first out.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._runtime.errors import InputError, printable
from ..network import Instance
from ..schedule import Link, LinkLike, as_schedule, trimmed
from ..traffic import commodities_of, commodity_of, releases_of
from .caveats import caveats_of
from .checker import check, rate_of
from .lossy_channel import Air
from .packet_queues import NEVER, Place, Queues

RUNS, MIN_RUNS = 4000, 20
MAX_ENTRIES = 30_000_000  # in all the queues of all runs


class LinkRecord(NamedTuple):
    """Means for one frame."""

    cells: int
    tries: float
    lost: float
    unacknowledged: float


@dataclass(frozen=True, eq=False)
class Replay:
    """Arrays are by node. A node with no packets has NaN for its share and its delays."""

    runs: int
    share: float
    interval: tuple[float, float]  # 95%: over a trace's sweeps, or else over the runs
    noise: float  # the standard error that comes from the number of runs alone
    share_by_slot: np.ndarray  # as each slot ends
    ids: tuple[str, ...]
    shares: np.ndarray
    mean_delays: np.ndarray  # in slots, of the packets that arrive
    longest_delays: np.ndarray
    queue_peaks: np.ndarray  # in any run
    radio_on_slots: np.ndarray  # listening, or sending a packet that it has
    links: dict[tuple[str, str], LinkRecord]
    flow_shares: np.ndarray  # by flow. A packet that misses its deadline has not arrived
    caveats: tuple[str, ...] = ()  # a sentence for each variant that the replay does not honour

    def worst(self, count: int = 1) -> list[tuple[str, float]]:
        order = [i for i in np.argsort(self.shares, kind="stable") if not np.isnan(self.shares[i])]
        return [(self.ids[i], float(self.shares[i])) for i in order[:count]]

    def __str__(self) -> str:
        return " ".join([self.headline, *self.caveats])

    @property
    def headline(self) -> str:
        """The share with its interval, and the worst node."""
        worst = "".join(
            f" The worst node, {name}, gets {share:.1%}." for name, share in self.worst()
        )
        low, high = self.interval
        return printable(
            f"{self.share:.2%} of the packets arrive ({low:.2%} to {high:.2%}).{worst}"
        )


def replay(
    instance: Instance,
    schedule: Iterable[Iterable[LinkLike]],
    runs: int = RUNS,
    seed: int | Sequence[int] = 0,
) -> Replay:
    """On the measured loss, or else on the modelled one. A long frame gets fewer runs."""
    slots = trimmed(as_schedule(schedule))
    if strangers := [
        end
        for slot in slots
        for e in slot
        for end in (e.sender, e.receiver)
        if end not in instance.index
    ]:
        raise InputError(f"The schedule has a node {strangers[0]}, which {instance.name} lacks.")
    flows = {e.flow for slot in slots for e in slot if e.flow is not None}
    if others := sorted(flows - set(range(len(instance.flows)))):
        raise InputError(f"The schedule has a flow {others[0]}, which {instance.name} lacks.")
    if type(runs) is not int or not MIN_RUNS <= runs <= 10**6:
        raise InputError(f"The number of runs is {runs}, but must be from {MIN_RUNS} to 1,000,000.")
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"The seed is {seed}, but must not be negative.")
    # What breaks a rule other than (8) can never carry, though it interferes.
    plain = instance.replace(acknowledged=False, barred_links=(), least_delivery=None, loss=None)
    verdict = check(plain, slots)
    void = {(v.slot, v.link) for v in verdict.violations if v.rule != "(8)"}
    rates = {e: rate_of(instance, e) for e in {e for slot in slots for e in slot}}
    room: Counter[Place] = Counter()
    for _, k, i, packets in releases_of(commodities_of(instance)).tolist():
        room[k, i] += packets
    for link in (link for slot in slots for link in slot):
        room.update(dict(zip(_places(instance, link), (0, rates[link]))))
    runs = min(runs, max(MIN_RUNS, MAX_ENTRIES // (room.total() + 1)))
    air, queues = Air(instance, runs, np.random.default_rng(seed)), Queues(instance, runs, room)
    tally = defaultdict[tuple[str, str], np.ndarray](lambda: np.zeros(4))
    for t, slot in enumerate(slots):
        queues.admit(t)
        ends = [_places(instance, link) for link in slot]
        sends = [queues.length(i) > 0 for i, _ in ends]
        heard = air.through(t, slot, sends)
        heard = [own & ((t, link) not in void) for link, own in zip(slot, heard)]
        acked = air.through(t, [link.back for link in slot], heard)
        for k, link in enumerate(slot):
            tally[link.sender, link.receiver] += (
                1,
                sends[k].mean(),
                (sends[k] & ~heard[k]).mean(),
                (heard[k] & ~acked[k]).mean(),
            )
        queues.move(
            t,
            [
                (*ends[k], rates[e], heard[k], acked[k])
                for k, e in sorted(enumerate(slot), key=lambda p: p[1].channel)
            ],
        )
    links = {pair: LinkRecord(int(own[0]), *own[1:].tolist()) for pair, own in tally.items()}
    groups = air.sweep if air.sweeps > 2 else np.arange(runs)
    outcome = _summed(instance, len(slots), queues, groups, links)
    return replace(outcome, caveats=caveats_of(instance, slots))


def _places(instance: Instance, link: Link) -> tuple[Place, Place]:
    k = commodity_of(link.flow)
    return (k, instance.index[link.sender]), (k, instance.index[link.receiver])


def _summed(
    instance: Instance,
    T: int,
    queues: Queues,
    groups: np.ndarray,
    links: dict[tuple[str, str], LinkRecord],
) -> Replay:
    from scipy.special import stdtrit

    arrived, size = queues.arrived, len(instance.nodes)
    came = arrived != NEVER
    by_run = came.mean(axis=1) if instance.total else np.ones(len(came))
    by_group = np.bincount(groups, by_run) / np.bincount(groups)
    share, noise = float(by_group.mean()), float(by_run.std(ddof=1) / np.sqrt(len(by_run)))
    half = stdtrit(len(by_group) - 1, 0.975) * by_group.std(ddof=1) / np.sqrt(len(by_group))
    delays = np.where(came, arrived + 1 - queues.born, 0)
    packets, counts = (
        np.bincount(queues.origin, minlength=size),
        np.bincount(queues.origin, came.sum(axis=0), size),
    )
    by_commodity = [
        np.bincount(queues.commodity, weights, len(instance.flows) + 1)
        for weights in (came.mean(axis=0), None)
    ]
    longest = np.zeros(size)
    np.maximum.at(longest, queues.origin, delays.max(axis=0))
    radio_on = np.zeros(size)
    for (sender, receiver), record in links.items():
        radio_on[instance.index[sender]] += record.tries
        radio_on[instance.index[receiver]] += record.cells
    with np.errstate(invalid="ignore"):
        return Replay(
            len(came),
            share,
            (max(0.0, share - half), min(1.0, share + half)),
            noise,
            np.bincount(arrived[came], minlength=T).cumsum() / max(1, came.size),
            tuple(instance.index),
            counts / (packets * len(came)),
            np.bincount(queues.origin, delays.sum(axis=0), size) / counts,
            np.where(counts, longest, np.nan),
            queues.peaks,
            radio_on,
            links,
            np.divide(*by_commodity)[1:],
        )
