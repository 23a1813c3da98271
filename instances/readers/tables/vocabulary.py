"""The words by which the headings of a table of nodes or links are recognised.

A heading can fit a role in two ways. It may be one of the role's `WHOLE_HEADINGS`, or it may be
made of the role's `ROLE_WORDS`, which is less sure. `column_roles.py` applies both tables. Every
list of words is written as one text, in lower case, with spaces between the words.
"""

from itertools import product
from typing import NamedTuple


def word_set(words: str) -> frozenset[str]:
    """Return the words of a text, which is how a long vocabulary is written most readably.

    Args:
        words: The words, with spaces between them.
    """
    return frozenset(words.split())


def _axis_headings(axis: str) -> str:
    """Return the headings of an axis: `x` is also `xpos` and `coord_x`."""
    patterns = "{} {}pos pos{} {}coord coord{} {}coordinate {}position position{} loc{}"
    return patterns.replace("{}", axis)


def _endpoint_headings(words: str) -> str:
    """Return the headings of a link's end: `src` is also `src_id` and `src_mac`."""
    suffixes = ("", "id", "node", "mac", "addr")
    return " ".join(word + suffix for word, suffix in product(words.split(), suffixes))


def _ratio_headings(words: str) -> str:
    """Return the headings of a ratio: `pdr` is also `link_pdr`, `PDR percent` and `mean PDR`."""
    prefixes = ("", "packet", "pkt", "frame", "link", "mean", "avg", "average", "measured")
    suffixes = ("", "mean", "avg", "value", "percent", "percentage", "pct")
    combinations = product(prefixes, suffixes, words.split())
    return " ".join(prefix + word + suffix for prefix, suffix, word in combinations)


def _rate_names(events: str) -> str:
    """Return the names for how often an event happens: `loss` gives `loss_rate` and `loss_pct`."""
    nouns = ("ratio", "rate", "probability", "prob", "percent", "percentage", "pct")
    return " ".join(event + noun for event, noun in product(events.split(), nouns))


def _count_headings(words: str, stems: str = "") -> str:
    """Return the headings of a count of packets: `sent` is also `packets_sent` and `n_sent`.

    Each of `words` is a heading by itself. One of `stems`, such as `tx`, needs an addition.
    """
    nouns = ("packets", "packet", "pkts", "pkt", "frames", "count", "cnt", "total")
    prefixes = ("n", "nb", "num", "numpackets")
    all_stems = words.split() + stems.split()
    headings = words.split()
    for stem, noun in product(all_stems, nouns):
        headings += [noun + stem, stem + noun]
    for prefix, stem in product(prefixes, all_stems):
        headings += [prefix + stem, prefix + stem + "packets"]
    return " ".join(headings)


# Each role's headings, written without spaces, signs or a unit. Where two columns fit a role, the
# heading that is listed earlier wins.
WHOLE_HEADINGS = {
    "id": (
        "id nodeid node moteid mote deviceid name nodename device label hostname site mac "
        "macaddress address eui64 uid"
    ),
    "x": _axis_headings("x") + " easting east",
    "y": _axis_headings("y") + " northing north",
    "z": _axis_headings("z") + " height altitude alt elevation elev ele",
    "lat": "lat latitude gpslat",
    "lon": "lon lng long longitude gpslon",
    "gateway": "gateway isgateway gw isgw sink issink root isroot role",
    "backlog": "backlog packets load demand queue traffic pkts",
    "source": _endpoint_headings("source src from sender tx transmitter") + " node1 nodea nodei",
    "destination": (
        _endpoint_headings("destination dst dest to receiver rx target") + " node2 nodeb nodej"
    ),
    "gain": "gain pathgain linkgain channelgain meangain",
    "rssi": (
        "meanrssi rssi avgrssi rssimean rssiavg averagerssi rss rxpower signal rssidbm prx "
        "receivedpower receivepower rxlevel"
    ),
    "loss": "pathloss loss attenuation pl",  # in dB. Lost packets are "per" or "lost".
    "channel": "channel chan ch",
    "ratio": (  # the delivery ratio
        "pdr prr psr ratio deliveryratio packetdeliveryratio meanpdr avgpdr successrate "
        + _ratio_headings(
            "pdr prr psr delivery reliability " + _rate_names("delivery reception success receive")
        )
        + " probability prob"
    ),
    "per": (  # the packet error rate
        _ratio_headings("per plr fer " + _rate_names("loss drop error"))
        + " packetloss pktloss frameloss"
    ),
    "etx": _ratio_headings("etx"),  # the expected number of transmissions of a packet
    "sent": _count_headings("sent transmitted attempts transmissions expected", stems="tx"),
    "received": _count_headings(
        "received rcvd recvd delivered acked acks success successes", stems="rx recv ack"
    ),
    "lost": _count_headings("lost dropped missed failed failures"),
    "direction": "directed isdirected undirected bidirectional symmetric",
    "leaf": "leaf isleaf leafnode isenddevice enddevice rfd isrfd routingisleaf",
    "relay": "canrelay relay relays isrelay isrouter canroute routing forwarding forwards ffd",
    "type": "type nodetype devicetype motetype logicaltype noderole devicerole kind class",
    "time": "datetime timestamp time date",
    "crc": "crc crcok crcvalid crcpass crcpassed crcstatus crccheck iscrcok fcs fcsok",
}


class RoleWords(NamedTuple):
    """The words of which the headings of one role are made.

    Attributes:
        keywords: A heading needs at least one of these words.
        qualifiers: The heading may also have any of these words, and no others.
    """

    keywords: frozenset[str]
    qualifiers: frozenset[str]

    @classmethod
    def from_text(cls, keywords: str, qualifiers: str = "") -> "RoleWords":
        """Return the record for two lists of words.

        Args:
            keywords: The keywords, with spaces between them.
            qualifiers: The qualifiers, with spaces between them.
        """
        return cls(word_set(keywords), word_set(qualifiers))

    def matches(self, words: set[str]) -> bool:
        """Tell whether a heading fits the role.

        Args:
            words: The words of the heading.
        """
        return bool(words & self.keywords) and words - self.keywords <= self.qualifiers


_DEVICES = "node mote sensor device dev station site ap router radio host anchor beacon tower unit"
_NAMES = "id ids name mac addr address number num no nr label eui 64 index idx uid serial short"
_OF_A_POSITION = (
    "pos position loc location coord coords coordinate coordinates axis point local real true "
    f"gps geo utm wgs 84 decimal deg degrees dd {_DEVICES}"
)
_OF_AN_RSSI = (
    "mean avg average median value val measured received receive rx level strength link raw "
    "packet pkt db dbm"
)
# A heading takes the first of these roles that it fits.
ROLE_WORDS = {
    "x": RoleWords.from_text("x easting", _OF_A_POSITION),
    "y": RoleWords.from_text("y northing", _OF_A_POSITION),
    "z": RoleWords.from_text("z altitude alt elevation height", _OF_A_POSITION),
    "lat": RoleWords.from_text("lat latitude", _OF_A_POSITION),
    "lon": RoleWords.from_text("lon lng long longitude", _OF_A_POSITION),
    "source": RoleWords.from_text(
        "source src from sender tx transmitter transmit origin neighbor neighbour",
        f"{_DEVICES} {_NAMES}",
    ),
    "destination": RoleWords.from_text(
        "destination dst dest to receiver rx recv receive target", f"{_DEVICES} {_NAMES}"
    ),
    "rssi": RoleWords.from_text("rssi rss signal", _OF_AN_RSSI),
    "gain": RoleWords.from_text(
        "gain", "path channel link mean avg average median value val measured db dbm"
    ),
    "loss": RoleWords.from_text(
        "loss attenuation", "path propagation mean avg average median measured db"
    ),
    "channel": RoleWords.from_text("channel", "number num no nr id index radio rf"),
    "id": RoleWords.from_text(f"{_DEVICES} {_NAMES}", "network ieee ext friendly feature"),
}

# Words for a measure of a link's quality that is not in dB.
QUALITY_WORDS = word_set(
    "pdr prr psr per ratio delivery reception success quality tq lq nlq "
    "lqi etx cost metric distance dist"
)

_PEOPLE = word_set(
    "owner contact email mail phone tel telephone maintainer author person user operator "
    "admin administrator"
)
# Words that mark personal data, in the singular and in the plural.
PERSONAL_WORDS = _PEOPLE | {word + "s" for word in _PEOPLE}

# The words into which a heading with no separators, such as `srcmac`, can be split.
KNOWN_WORDS = QUALITY_WORDS.union(
    PERSONAL_WORDS, *(words.keywords | words.qualifiers for words in ROLE_WORDS.values())
)
