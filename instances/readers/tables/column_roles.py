"""Matching a table's headings to roles, by the words in them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import product

from ...._runtime.errors import InputError, shown


def _axis(a: str) -> str:
    return f"{a} {a}pos pos{a} {a}coord coord{a} {a}coordinate {a}position position{a} loc{a}"


def _end(words: str) -> str:
    return " ".join(w + tail for w in words.split() for tail in ("", "id", "node", "mac", "addr"))


def _share(words: str) -> str:
    """`pdr` is also `link_pdr`, `PDR percent` and `mean PDR`."""
    before = ("", "packet", "pkt", "frame", "link", "mean", "avg", "average", "measured")
    after = ("", "mean", "avg", "value", "percent", "percentage", "pct")
    return " ".join(b + word + a for b, a, word in product(before, after, words.split()))


def _rate(words: str) -> str:
    nouns = ("ratio", "rate", "probability", "prob", "percent", "percentage", "pct")
    return " ".join(map("".join, product(words.split(), nouns)))


def _count(words: str, stems: str = "") -> str:
    """`sent` is also `packets_sent` and `n_sent`. A stem such as `tx` needs one of those nouns."""
    nouns = ("packets", "packet", "pkts", "pkt", "frames", "count", "cnt", "total")
    stems = f"{words} {stems}"
    counts = [f"{noun}{stem} {stem}{noun}" for stem, noun in product(stems.split(), nouns)]
    prefixes = ("n", "nb", "num", "numpackets")
    numbers = map("".join, product(prefixes, stems.split(), ("", "packets")))
    return " ".join([words, *counts, *numbers])


# Whole headings. Where two fit a role, the one listed earlier wins, and any beats a fit by words.
_PREFERRED = {
    "id": "id nodeid node moteid mote deviceid name nodename device label hostname site mac "
    "macaddress address eui64 uid",
    "x": _axis("x") + " easting east",
    "y": _axis("y") + " northing north",
    "z": _axis("z") + " height altitude alt elevation elev ele",
    "lat": "lat latitude gpslat",
    "lon": "lon lng long longitude gpslon",
    "gateway": "gateway isgateway gw isgw sink issink root isroot role",
    "backlog": "backlog packets load demand queue traffic pkts",
    "source": _end("source src from sender tx transmitter") + " node1 nodea nodei",
    "destination": _end("destination dst dest to receiver rx target") + " node2 nodeb nodej",
    "gain": "gain pathgain linkgain channelgain meangain",
    "rssi": "meanrssi rssi avgrssi rssimean rssiavg averagerssi rss rxpower signal rssidbm prx "
    "receivedpower receivepower rxlevel",
    "loss": "pathloss loss attenuation pl",
    "channel": "channel chan ch",
    "ratio": "pdr prr psr ratio deliveryratio packetdeliveryratio meanpdr avgpdr successrate "
    + _share("pdr prr psr delivery reliability " + _rate("delivery reception success receive"))
    + " probability prob",
    "per": _share("per plr fer " + _rate("loss drop error")) + " packetloss pktloss frameloss",
    "etx": _share("etx"),
    "sent": _count("sent transmitted attempts transmissions expected", "tx"),
    "received": _count("received rcvd recvd delivered acked acks success successes", "rx recv ack"),
    "lost": _count("lost dropped missed failed failures"),
    "direction": "directed isdirected undirected bidirectional symmetric",
    "leaf": "leaf isleaf leafnode isenddevice enddevice rfd isrfd routingisleaf",
    "relay": "canrelay relay relays isrelay isrouter canroute routing forwarding forwards ffd",
    "type": "type nodetype devicetype motetype logicaltype noderole devicerole kind class",
    "time": "datetime timestamp time date",
    "crc": "crc crcok crcvalid crcpass crcpassed crcstatus crccheck iscrcok fcs fcsok",
}
_THINGS = "node mote sensor device dev station site ap router radio host anchor beacon tower unit"
_NAMES = "id ids name mac addr address number num no nr label eui 64 index idx uid serial short"
_PLACES = "pos position loc location coord coords coordinate coordinates axis point local real true"
_PLACES += f" gps geo utm wgs 84 decimal deg degrees dd {_THINGS}"
_LEVELS = "mean avg average median value val measured received receive rx level strength link raw"
_LEVELS += " packet pkt db dbm"
# A heading fits if it has one of the first words, and any others are among the second.
_WORDS = {
    "x": ("x easting", _PLACES),
    "y": ("y northing", _PLACES),
    "z": ("z altitude alt elevation height", _PLACES),
    "lat": ("lat latitude", _PLACES),
    "lon": ("lon lng long longitude", _PLACES),
    "source": (
        "source src from sender tx transmitter transmit origin neighbor neighbour",
        f"{_THINGS} {_NAMES}",
    ),
    "destination": (
        "destination dst dest to receiver rx recv receive target",
        f"{_THINGS} {_NAMES}",
    ),
    "rssi": ("rssi rss signal", _LEVELS),
    "gain": ("gain", "path channel link mean avg average median value val measured db dbm"),
    "loss": ("loss attenuation", "path propagation mean avg average median measured db"),
    "channel": ("channel", "number num no nr id index radio rf"),
    "id": (f"{_THINGS} {_NAMES}", "network ieee ext friendly feature"),
}
_RATIOS = "pdr prr psr per ratio delivery reception success quality tq lq nlq"
_PERSONAL = "owner contact email mail phone tel telephone maintainer author person user operator"
_PERSONAL += " admin administrator"
RATIOS = frozenset(_RATIOS.split())
PERSONAL = frozenset(word + ending for word in _PERSONAL.split() for ending in ("", "s"))
QUALITIES = RATIOS | {"lqi", "etx", "cost", "metric", "distance", "dist"}  # also no dB

ROLES = tuple(_PREFERRED)
NO_COLUMN = "none"  # in --columns
METRES_IN = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
METRES_IN |= dict.fromkeys(["metre", "metres", "meter", "meters"], 1.0)
_UNITS = "|".join([*filter(None, METRES_IN), "dbm", "db", "deg", "degrees", "packets"])
_RANKED = {
    heading: (role, rank)
    for role, text in _PREFERRED.items()
    for rank, heading in enumerate(dict.fromkeys(text.split()))
}
_BY_WORDS = len(_RANKED)  # the rank of every such fit
_SETS = {role: (set(a.split()), set(f"{a} {b}".split())) for role, (a, b) in _WORDS.items()}
_VOCABULARY = sorted(
    QUALITIES.union(PERSONAL, *(allowed for _, allowed in _SETS.values())),
    key=lambda w: (-len(w), w),
)

# The columns that can give a delivery ratio, the most direct first.
_DELIVERIES = (
    ("ratio",),
    ("received", "sent"),
    ("lost", "sent"),
    ("received", "lost"),
    ("per",),
    ("etx",),
    ("received",),  # a log with a row for each packet, and a yes or a no
)

Fits = dict[str, list[tuple[int, int]]]  # each role's ranks and columns, the best first


def split_unit(heading: str) -> tuple[str, str]:
    """`X (m)`, `x_m` and `x in m` are all ("x", "m"), but for the case of the name."""
    text = " ".join(unicodedata.normalize("NFKC", heading[:200]).split())
    unit = re.search(r"[(\[](.*?)[)\]]", text) or re.search(rf"(?i)(?: in)?[ _/]({_UNITS})$", text)
    name = text[: unit.start()] + text[unit.end() :] if unit else text
    return name, unit[1].strip().casefold() if unit else ""


def metres_in(heading: str, default_unit: str = "") -> float:
    unit = split_unit(heading)[1] or default_unit
    if unit not in METRES_IN:
        raise ValueError(f"the unit of {shown(heading)} is not m, km, cm, mm or ft.")
    return METRES_IN[unit]


@lru_cache(maxsize=4096)
def words_of(heading: str) -> tuple[str, ...]:
    """`srcMAC`, `src_mac` and `srcmac` are all ("src", "mac")."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_unit(heading)[0]).casefold()
    runs = re.findall(r"[^\W\d_]+|\d+", spaced)
    return tuple(word for run in runs for word in _known_words(run) or [run])


@lru_cache(maxsize=4096)
def _known_words(run: str) -> tuple[str, ...]:
    for word in (word for word in _VOCABULARY if run.startswith(word)):
        rest = _known_words(run[len(word) :])
        if rest or word == run:
            return word, *rest
    return ()


def _fit(heading: str) -> tuple[str, int] | None:
    words = words_of(heading)
    name = "".join(words)
    # The unit tells `tx_packets` from a sender, and `Loss (%)` from a path loss.
    unit = "percent" if "%" in heading else split_unit(heading)[1]
    if unit in ("percent", "packets") and name + unit in _RANKED:
        return _RANKED[name + unit]
    if whole := _RANKED.get(name):
        return whole
    roles = (
        r for r, (core, allowed) in _SETS.items() if core & set(words) and allowed >= set(words)
    )
    return next(((role, _BY_WORDS) for role in roles), None)


def columns_named(headings: Sequence[str], name: str) -> list[int]:
    """By its heading or else by its number."""
    named = [
        k for k, heading in enumerate(headings) if heading.strip().casefold() == name.casefold()
    ]
    return named or [k for k in range(len(headings)) if str(k + 1) == name]


def fits_of(headings: Sequence[str], named: Mapping[str, str]) -> Fits:
    """A role that is `named` gets that column, and no other."""
    fits = {role: [(-1, k) for k in columns_named(headings, name)] for role, name in named.items()}
    taken = {k for own in fits.values() for _, k in own}
    found = [
        (fit, k) for k, heading in enumerate(headings) if k not in taken and (fit := _fit(heading))
    ]
    for (role, rank), column in sorted(found):
        if role not in named:
            fits.setdefault(role, []).append((rank, column))
    # Beside surer columns for the two ends, `tx` and `rx` count packets.
    for end, word, count in (("source", "tx", "sent"), ("destination", "rx", "received")):
        spare = [fit for fit in fits.get(end, [])[1:] if words_of(headings[fit[1]]) == (word,)]
        fits.setdefault(count, spare)
    return {role: own for role, own in fits.items() if own}


def is_a_guess(rank: int) -> bool:
    return rank == _BY_WORDS


def require_roles(named: Mapping[str, str]) -> None:
    for role in named:
        if role not in ROLES:
            raise InputError(f"--columns: {shown(role)} is unknown. Known: {', '.join(ROLES)}.")


def has_levels(roles: Mapping[str, object]) -> bool:
    return bool(roles.keys() & {"gain", "rssi", "loss"})


def delivery_roles(roles: Mapping[str, object], given: Collection[str] = ()) -> tuple[str, ...]:
    """Return the roles that give a delivery ratio, if any. Roles that the user has `given` win."""
    complete = [needed for needed in _DELIVERIES if roles.keys() >= set(needed)]
    return max(complete, key=lambda needed: sum(role in given for role in needed), default=())


def has_measured_links(roles: Mapping[str, object]) -> bool:
    """Whether these are the roles of a table of links, with levels in dB or delivery ratios."""
    # A list of nodes may count each node's packets under `tx` and `rx`, and give its `pdr`.
    lists_nodes = has_places(roles) and "id" in roles
    has_ratios = bool(delivery_roles(roles)) and not lists_nodes
    return has_ends(roles) and (has_levels(roles) or has_ratios)


def has_ends(roles: Mapping[str, object]) -> bool:
    return {"source", "destination"} <= roles.keys()


def has_places(roles: Mapping[str, object]) -> bool:
    return {"x", "y"} <= roles.keys() or {"lat", "lon"} <= roles.keys()
