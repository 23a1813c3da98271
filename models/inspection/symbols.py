"""The symbols by which `explain` prints the names in the built-in rules.

A name that has no symbol here is printed as it is. The legend of `explain` lists the symbols that
a model uses, in the order of the two tables.
"""

from typing import NamedTuple


class Symbol(NamedTuple):
    """The mathematical symbol of a set, a number or a variable.

    Attributes:
        sign: What is printed in place of the name.
        arguments: The usual indices, such as "e, t". It is empty if there are none.
        meaning: The symbol's line in the legend.
    """

    sign: str
    arguments: str
    meaning: str

    @property
    def with_arguments(self) -> str:
        """The symbol as the legend shows it, such as "x(e, t)"."""
        return f"{self.sign}({self.arguments})" if self.arguments else self.sign


# By the name of an attribute of the model, such as `m.x`.
MODEL_SYMBOLS = {
    "x": Symbol("x", "e, t", "1 if link e is active in slot t"),
    "q": Symbol("q", "i, t", "the packets at node i as slot t begins"),
    "flow": Symbol("f", "e, t", "the flow: the packets that link e carries in slot t"),
    "drains": Symbol("d", "i, t", "1 if router i drains: it sends all that it holds"),
    "pattern": Symbol("w", "s, t", "the weight of pattern s in slot t"),
    "loaded": Symbol("y", "i, t", "1 if router i is loaded: it holds a packet"),
    "parent": Symbol("z", "i, j", "1 if node j is the parent of router i"),
    "serves": Symbol("s", "e, k, t", "1 if link e serves commodity k in slot t"),
    "carries": Symbol("g", "e, k, t", "the packets of commodity k that link e carries in slot t"),
    "holds": Symbol("u", "i, k, t", "the packets of commodity k at node i as slot t begins"),
    "commodities": Symbol("K", "", "the commodities: the backlog, and each flow by its number"),
    "upward": Symbol("Up", "", "those that are bound for any gateway"),
    "ends": Symbol("End", "k", "where commodity k is delivered"),
    "kept": Symbol("Kept", "i", "the commodities that do not leave at node i"),
    "size": Symbol("Q", "k", "the packets of commodity k"),
    "due": Symbol("D", "k", "its deadline, or T if that is sooner"),
    "released": Symbol("a", "i, k, t", "its packets that join node i as slot t begins"),
    "back": Symbol("rev", "e", "the link back, which acknowledges link e"),
    "nodes": Symbol("N", "", "the nodes"),
    "routers": Symbol("V", "", "the routers"),
    "gateways": Symbol("G", "", "the gateways"),
    "leaves": Symbol("Leaf", "", "the leaves: the nodes that never relay"),
    "links": Symbol("E", "", "the links"),
    "slots": Symbol("S", "", "the slots, 0 to T - 1"),
    "instants": Symbol("I", "", "the instants, 0 to T"),
    "channels": Symbol("C", "", "the channels"),
    "patterns": Symbol("P", "", "the patterns: each is the links that survive one set of senders"),
    "out_of": Symbol("Out", "i", "the links out of node i"),
    "into": Symbol("In", "i", "the links into node i"),
    "rate": Symbol("r", "e", "the rate of link e"),
    "best_rate": Symbol("R", "i", "the highest rate out of node i"),
    "radios": Symbol("n", "i", "the radios of node i"),
    "arriving": Symbol("a", "i, t", "the packets that join node i as slot t begins"),
    "total": Symbol("Q", "", "all packets"),
    "harm": Symbol("h", "e, e'", "the share of what link e can bear that link e' uses up"),
    "worst_harm": Symbol("M", "e", "the most that all others can use up of it: the big M"),
}

# By the name of a local variable of a family, or of a function, that the family's rules read.
FAMILY_SYMBOLS = {
    "cliques": Symbol("Cl", "k", "clique k: links of which any two clash"),
    "max_flow": Symbol("u", "e, t", "the most that link e can carry in slot t"),
    "max_queue": Symbol("L", "i, t", "the longest queue that router i can have at instant t"),
    "router_sets": Symbol("U", "k", "set k of routers"),
    "capacity": Symbol("W", "k, t", "the most that can leave set k from slot t on"),
    "demand": Symbol("b", "k", "the packets of set k"),
    "cut_links": Symbol("Cut", "k", "the links that leave set k"),
    "_mir_coefficient": Symbol(
        "mir", "c, b, r", "capacity c against demand b, after mixed-integer rounding by r"
    ),
    "exclusive_links": Symbol(
        "Near", "i", "the links that must leave a channel to a reception at node i"
    ),
    "group_links": Symbol("A", "k", "group k of one sender's links"),
    "group_patterns": Symbol("B", "k", "the patterns that hold any link of that group"),
    "router_links": Symbol("E'", "", "the links out of routers"),
    "earnings": Symbol("p", "e, t", "the most that link e earns in slot t"),
    "max_earnings": Symbol("Z", "t", "the most that any set of links earns in slot t"),
    "min_payment": Symbol("D", "", "the least that the routers can pay in all"),
    "max_links": Symbol("m", "", "the most links in one slot"),
}
