"""The symbol of each set, number and variable in our rules, for `explain`."""

from typing import NamedTuple


class Symbol(NamedTuple):
    sign: str
    arguments: str
    meaning: str


def _table(text: str) -> dict[str, Symbol]:
    rows = ([cell.strip() for cell in line.split("|")] for line in text.strip().splitlines())
    return {name: Symbol(*rest) for name, *rest in rows}


OF_THE_MODEL = _table("""
x          | x    | e, t  | 1 if link e is active in slot t
q          | q    | i, t  | the packets at node i as slot t begins
flow       | f    | e, t  | the flow: the packets that link e carries in slot t
drains     | d    | i, t  | 1 if router i drains: it sends all that it holds
pattern    | w    | s, t  | the weight of pattern s in slot t
loaded     | y    | i, t  | 1 if router i is loaded: it holds a packet
parent     | z    | i, j  | 1 if node j is the parent of router i
serves     | s    | e, k, t | 1 if link e serves commodity k in slot t
carries    | g    | e, k, t | the packets of commodity k that link e carries in slot t
holds      | u    | i, k, t | the packets of commodity k at node i as slot t begins
commodities | K   |       | the commodities: the backlog, and each flow by its number
upward     | Up   |       | those that are bound for any gateway
ends       | End  | k     | where commodity k is delivered
kept       | Kept | i     | the commodities that do not leave at node i
size       | Q    | k     | the packets of commodity k
due        | D    | k     | its deadline, or T if that is sooner
released   | a    | i, k, t | its packets that join node i as slot t begins
back       | rev  | e     | the link back, which acknowledges link e
nodes      | N    |       | the nodes
routers    | V    |       | the routers
gateways   | G    |       | the gateways
leaves     | Leaf |       | the leaves: the nodes that never relay
links      | E    |       | the links
slots      | S    |       | the slots, 0 to T - 1
instants   | I    |       | the instants, 0 to T
channels   | C    |       | the channels
patterns   | P    |       | the patterns: each is the links that survive one set of senders
out_of     | Out  | i     | the links out of node i
into       | In   | i     | the links into node i
rate       | r    | e     | the rate of link e
best_rate  | R    | i     | the highest rate out of node i
radios     | n    | i     | the radios of node i
arriving   | a    | i, t  | the packets that join node i as slot t begins
total      | Q    |       | all packets
harm       | h    | e, e' | the share of what link e can bear that link e' uses up
worst_harm | M    | e     | the most that all others can use up of it: the big M
""")
# What our families work out for themselves.
OF_A_FAMILY = _table("""
cliques    | Cl   | k     | clique k: links of which any two clash
most       | u    | e, t  | the most that link e can carry in slot t
longest    | L    | i, t  | the longest queue that router i can have at instant t
groups     | U    | k     | set k of routers
way_out    | W    | k, t  | the most that can leave set k from slot t on
packets    | b    | k     | the packets of set k
leaving    | Cut  | k     | the links that leave set k
rounded    | mir  | c, b, r | capacity c against demand b, after mixed-integer rounding by r
sharing    | Near | i     | the links that must leave a channel to a reception at node i
choice     | A    | k     | group k of one sender's links
allowing   | B    | k     | the patterns that hold any link of that group
paying     | E'   |       | the links out of routers
toll       | p    | e, t  | the most that link e earns in slot t
takings    | Z    | t     | the most that any set of links earns in slot t
owed       | D    |       | the least that the routers can pay in all
most_links | m    |       | the most links in one slot
""")
