"""Networks that are large in one quantity each, with a planted schedule that must drive it high.

A *planted* schedule is one around which a network is built, so that it is known to be valid.

A big M is too small once the quantity that it bounds passes it. Brute force cannot follow a network
that far, but a planted schedule can. Its frame is so tight that every other valid schedule drives
the quantity as high. A model whose M is too small for the planted schedule therefore has no
solution at all.
"""

import math
import random
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ....instances import Instance, Node, Schedule, limits
from ....instances.schedule import as_schedule
from .brute_force_oracle import BruteForceOracle, TooLargeError
from .small_networks import NO_LINK_DB, draw_network

SIR_DB = 3.5
WEAK_DB = -70.0  # the lowest gain that makes a link
STRONG_DB = -50.0
SCALED_NETWORKS = 8  # random small networks, whose packets and rates are multiplied
SCHEDULES_PER_NETWORK = 3
MAX_TAKING_TURNS_SLOTS = 200  # the longest frame that is also tried with two links


class PlantedCase(NamedTuple):
    """A network with known schedules.

    Attributes:
        instance: The network.
        schedules: Valid schedules of one length, which are the best by the instance's objective.
        forced: For each slot, links that every valid schedule of that length has there. They spare
            HiGHS a long search when it must prove that a model rules out all valid schedules.
    """

    instance: Instance
    schedules: list[Schedule]
    forced: Schedule = ()

    @property
    def T(self) -> int:
        """The frame length in slots."""
        return len(self.schedules[0])


class Series(NamedTuple):
    """Networks that grow in one quantity.

    Attributes:
        quantity: The quantity in words, as a format string with a place for the size.
        cases: Gives the networks of a size.
        usual_sizes: The sizes at which every formulation is tried, in rising order.
        largest_size: The largest size that is tried if a constant in the model calls for it.
    """

    quantity: str
    cases: Callable[[int], list[PlantedCase]]
    usual_sizes: tuple[int, ...]
    largest_size: int

    def describe(self, size: int) -> str:
        """Return the quantity at one size in words, such as "paths of 25 hops".

        Args:
            size: The size to put in.
        """
        return self.quantity.format(size)


def all_series(rng: random.Random, variants: Collection[str]) -> list[Series]:
    """Return a series for each quantity that a big M can bound, the cheapest first.

    Args:
        rng: Draws the small networks whose packets and rates are multiplied.
        variants: The variants and objectives that those small networks may have.
    """
    return [
        Series(
            quantity="backlogs and rates of {:,} packets",
            cases=partial(_heavy_loads, _small_cases(rng, variants)),
            usual_sizes=(1000, limits.PACKETS),
            largest_size=limits.PACKETS,
        ),
        Series(
            quantity="an interferer {:,} times a link's gain",
            cases=_loud_interferer,
            usual_sizes=(10**3, 10**7),
            largest_size=10**12,
        ),
        Series(
            quantity="a queue of about {:,} packets",
            cases=_long_queue,
            usual_sizes=(400, 1_200_000),
            largest_size=11_000_000,
        ),
        Series(
            quantity="frames of {:,} slots",
            cases=_long_frames,
            usual_sizes=(30, 150, 1200),
            largest_size=11_000,
        ),
        Series(
            quantity="{:,} senders in one slot",
            cases=_many_senders,
            usual_sizes=(12, 120),
            largest_size=1100,
        ),
        Series(
            quantity="paths of {:,} hops",
            cases=_long_path,
            usual_sizes=(25,),
            largest_size=120,
        ),
    ]


def small_numbers_case() -> PlantedCase:
    """Return a network on which every number that a model takes from the instance is small."""
    links = {("A", "G"): WEAK_DB, ("B", "A"): WEAK_DB, ("C", "H"): WEAK_DB}
    heard = {("C", "G"): NO_LINK_DB, ("C", "A"): NO_LINK_DB, ("A", "H"): NO_LINK_DB}
    instance = _network({"B": 1, "C": 1}, gateways=["G", "H"], links_db=links, heard_db=heard)
    return PlantedCase(instance, [_schedule([("B", "A")], [("A", "G")], [("C", "H")])])


def _small_cases(rng: random.Random, variants: Collection[str]) -> list[PlantedCase]:
    """Return two fixed networks, and then random ones by rising size, for `_heavy_loads`."""
    fixed_cases = [_one_link(backlog=4, rate=1), small_numbers_case()]
    random_cases: list[PlantedCase] = []
    while len(random_cases) < SCALED_NETWORKS:
        oracle = BruteForceOracle(draw_network(rng, variants))
        with suppress(TooLargeError):
            best = oracle.best_schedules(oracle.shortest_frame, SCHEDULES_PER_NETWORK, rng)
            random_cases.append(PlantedCase(oracle.instance, best))
    return fixed_cases + sorted(random_cases, key=lambda case: len(case.instance.nodes))


def _heavy_loads(small_cases: Sequence[PlantedCase], size: int) -> list[PlantedCase]:
    """Multiplying all packets and rates by one factor leaves the valid schedules as they are."""
    scaled = [PlantedCase(_scale_up(case.instance, size), case.schedules) for case in small_cases]
    return [_one_link(backlog=1, rate=size), *scaled]


def _scale_up(instance: Instance, size: int) -> Instance:
    """Multiply all packets and rates by one whole factor, to bring the largest near to `size`."""
    numbers = [rate for _, rate in instance.rate_table] + [node.packets for node in instance.nodes]
    factor = max(1, size // max(numbers))
    nodes = [
        node.replace(
            backlog=factor * node.backlog,
            arrivals=[(slot, factor * packets) for slot, packets in node.arrivals],
        )
        for node in instance.nodes
    ]
    rate_table = [(floor_db, factor * rate) for floor_db, rate in instance.rate_table]
    return instance.replace(nodes=nodes, rate_table=rate_table)


def _one_link(backlog: int, rate: int) -> PlantedCase:
    """Return the case in which the router A sends its whole backlog to the gateway G."""
    instance = _network(
        {"A": backlog}, gateways=["G"], links_db={("A", "G"): WEAK_DB}, rate_table=[(WEAK_DB, rate)]
    )
    slots = math.ceil(backlog / rate)
    return PlantedCase(instance, [_schedule([("A", "G")]) * slots])


def _long_frames(size: int) -> list[PlantedCase]:
    """One link is active in every slot. In a shorter frame, two links also take turns."""
    cases = [_one_link(backlog=size, rate=1)]
    if 2 <= size <= MAX_TAKING_TURNS_SLOTS:
        packets = size // 2
        links = {("A", "G"): WEAK_DB, ("B", "A"): WEAK_DB}
        line = _network({"B": packets}, gateways=["G"], links_db=links)
        cases.append(PlantedCase(line, [_schedule([("B", "A")], [("A", "G")]) * packets]))
    return cases


def _long_queue(size: int) -> list[PlantedCase]:
    """The relay R must collect the packets of k feeders before it can send any to the gateway G.

    R is busy in each of 2k + 1 slots, and so is the line P, Q, S, H. There, P sends to Q in the
    first k slots, Q passes everything on in one slot, and S sends in the last k slots. R would
    drown P's signal at Q, so R can send only in the last k + 1 slots.
    """
    k = max(2, math.ceil(size / limits.PACKETS))
    low_rate = max(1, size // k**2)
    high_rate = k * low_rate
    feeders = [f"F{number}" for number in range(k)]
    links = {(feeder, "R"): STRONG_DB for feeder in feeders}
    links |= {
        ("R", "G"): STRONG_DB,
        ("P", "Q"): WEAK_DB,
        ("Q", "S"): STRONG_DB,
        ("S", "H"): WEAK_DB,
    }
    backlogs = dict.fromkeys([*feeders, "R", "P"], high_rate)
    rate_table = [(STRONG_DB, high_rate), (WEAK_DB, low_rate)]
    heard = {("R", "Q"): NO_LINK_DB}
    instance = _network(
        backlogs, gateways=["G", "H"], links_db=links, heard_db=heard, rate_table=rate_table
    )
    collecting = [[(feeder, "R"), ("P", "Q")] for feeder in feeders]
    sending = [[("R", "G"), ("S", "H")]] * k
    schedule = _schedule(*collecting, [("R", "G"), ("Q", "S")], *sending)
    # Only the order of the feeders is free.
    forced = tuple(tuple(e for e in slot if e.receiver != "R") for slot in schedule)
    return [PlantedCase(instance, [schedule], forced)]


def _many_senders(size: int) -> list[PlantedCase]:
    """All senders are active in the one slot, and all are heard on the idle link from B to H."""
    active = [(f"A{number}", f"G{number}") for number in range(size)]
    gateways = ["G", "H", *(gateway for _, gateway in active)]
    links = dict.fromkeys([*active, ("B", "H")], WEAK_DB) | {("B", "G"): STRONG_DB}
    heard = {(sender, "H"): NO_LINK_DB for sender, _ in active}
    active.append(("B", "G"))
    backlogs = {sender: 1 for sender, _ in active}
    instance = _network(backlogs, gateways=gateways, links_db=links, heard_db=heard)
    return [PlantedCase(instance, [_schedule(active)])]


def _loud_interferer(size: int) -> list[PlantedCase]:
    """A must send in the one slot, and C hears A far louder than the idle link from B to C."""
    ratio_db = 10 * math.log10(size)
    floor_db = min(WEAK_DB, -ratio_db - 1)  # every gain is under 0 dB
    links = {("A", "G"): STRONG_DB, ("B", "H"): STRONG_DB, ("B", "C"): floor_db}
    heard = {("A", "C"): floor_db + ratio_db}
    instance = _network(
        {"A": 1, "B": 1},
        gateways=["G", "H"],
        links_db=links,
        heard_db=heard,
        rate_table=[(floor_db, 1)],
    )
    return [PlantedCase(instance, [_schedule([("A", "G"), ("B", "H")])])]


def _long_path(size: int) -> list[PlantedCase]:
    """One packet makes a hop in every slot."""
    hops = [(str(number), str(number - 1)) for number in range(size, 0, -1)]
    instance = _network({str(size): 1}, gateways=["0"], links_db=dict.fromkeys(hops, WEAK_DB))
    schedule = _schedule(*([hop] for hop in hops))
    return [PlantedCase(instance, [schedule], forced=schedule)]


def _network(
    backlogs: Mapping[str, int],
    gateways: Collection[str],
    links_db: Mapping[tuple[str, str], float],
    heard_db: Mapping[tuple[str, str], float] | None = None,
    rate_table: Sequence[tuple[float, int]] = ((WEAK_DB, 1),),
) -> Instance:
    """Build a network of the nodes that `links_db` names.

    The gains of `links_db` hold both ways. Those of `heard_db` hold one way, from the first node of
    the pair to the second. No other pair is heard.
    """
    names = list(dict.fromkeys(name for pair in links_db for name in pair))
    index = {name: position for position, name in enumerate(names)}
    reverse_db = {(j, i): level_db for (i, j), level_db in links_db.items()}
    gain_db = np.full((len(names), len(names)), -np.inf)
    for (i, j), level_db in {**links_db, **reverse_db, **(heard_db or {})}.items():
        gain_db[index[i], index[j]] = level_db
    gateway_names = set(gateways)
    nodes = [
        Node(id=name, gateway=name in gateway_names, backlog=backlogs.get(name, 0))
        for name in names
    ]
    return Instance(
        name="network",
        nodes=tuple(nodes),
        gain_db=gain_db,
        sir_db=SIR_DB,
        rate_table=tuple(rate_table),
    )


def _schedule(*slots: Sequence[tuple[str, str]]) -> Schedule:
    return as_schedule(slots)
