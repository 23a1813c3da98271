"""Good prices for a certificate: the duals of a linear program. They cannot make a proof wrong.

In the program each router's queue walks through its possible lengths, slot by slot, and each slot
mixes link sets; they must agree on how often each action happens. It minimises how far the
slots must be stretched for that. So it knows what a program over flows does not: that 6 packets
take two slots at rate 5, and that the first and the last slots have little to do.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array

from .lp_duals import approximate_duals
from .state_space import DRAIN, RECEIVE, SEND, StateSpace, action_of, kind_and_packets

SINGLE_SLOTS = 2  # at the end of the frame. The others share prices, from one arrival to the next


def prices_for(space: StateSpace, seconds: float) -> np.ndarray:
    """[slot, router, action].

    The program has three kinds of rows for each stage. A queue row says that a router leaves a
    length as often as it reaches it. An action row says that the router takes an action as often
    as the stage's links give it one: its dual is the price. A slot row counts the stage's slots.
    """
    program, spans = _Program(), _stages(space)
    start = np.minimum(space.arriving[0], space.fullest[0])
    routers, actions = space.possible.shape
    widest = [space.fullest[s.start : s.stop + (len(s) > 1)].max(axis=0) for s in spans]
    queue_rows = [[program.rows(most + 1) for most in stage] for stage in widest]
    action_rows = [program.rows(routers * actions).reshape(routers, actions) for _ in spans]
    slot_rows = program.rows(len(spans))
    # The last stage ends in one row a router, for its empty queue.
    queue_rows.append([program.rows(1) for _ in range(routers)])

    for k, span in enumerate(spans):
        for i in range(routers):
            rows = queue_rows[k][i]
            known = k == 0 and len(span) == 1
            queues = start[i : i + 1] if known else np.arange(len(rows))
            after = queue_rows[k + 1][i][space.arriving[span.stop, i] :]
            _add_walks(
                program, space.possible[i], queues, rows, after, action_rows[k][i], len(span)
            )
        _add_slot(program, space, action_rows[k], slot_rows[k])
    stretch = program.columns(1, cost=sum(map(len, spans)))
    program.enter(slot_rows, stretch, -np.array([len(span) for span in spans]))

    # One unit of flow for each router: in at its starting length, and out at the empty queue.
    demand = np.zeros(program.height)
    for i in range(routers):
        demand[queue_rows[0][i][start[i]]] = 1
        demand[queue_rows[-1][i]] = -1
    duals = approximate_duals(np.concatenate(program.costs), program.matrix(), demand, seconds)
    price = np.zeros((len(space.arriving) - 1, routers, actions))
    for span, rows in zip(spans, action_rows):
        price[span.start : span.stop] = -duals[rows]
    return price


def _stages(space: StateSpace) -> list[range]:
    T, arrivals = len(space.arriving) - 1, np.flatnonzero(space.arriving.any(axis=1)).tolist()
    cuts = {0, *range(max(0, T - SINGLE_SLOTS), T + 1), *arrivals}
    return [range(a, b) for a, b in pairwise(sorted(cuts))]


class _Program:
    """A sparse matrix of equations, entered a block at a time."""

    def __init__(self) -> None:
        self.height = self.width = 0
        self.costs: list[np.ndarray] = []
        self._entries: list[tuple[np.ndarray, ...]] = []

    def rows(self, count: int) -> np.ndarray:
        self.height += count
        return np.arange(self.height - count, self.height)

    def columns(self, count: int, cost: float = 0) -> np.ndarray:
        self.width += count
        self.costs.append(np.full(count, float(cost)))
        return np.arange(self.width - count, self.width)

    def enter(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray | int) -> None:
        self._entries.append(tuple(a.ravel() for a in np.broadcast_arrays(rows, columns, values)))

    def matrix(self) -> coo_array:
        rows, columns, values = map(np.concatenate, zip(*self._entries))
        return coo_array((values.astype(float), (rows, columns)), (self.height, self.width))


def _add_walks(
    program: _Program,
    possible: np.ndarray,
    queues: np.ndarray,
    rows: np.ndarray,
    after: np.ndarray,
    action_rows: np.ndarray,
    slots: int,
) -> None:
    """One router in one stage: a column for each way from one queue length to another.

    `rows` are its lengths in this stage, and `after` those in the next. Idling leads on to the
    next stage. So does an action in a stage of one slot; in a longer one it leads back into the
    stage, where the router may act again.
    """
    idle = queues[queues < len(after)]
    columns = program.columns(len(idle))
    program.enter(rows[idle], columns, 1)
    program.enter(after[idle], columns, -1)

    targets = after if slots == 1 else rows
    action, queue = (a.ravel() for a in np.meshgrid(np.flatnonzero(possible), queues))
    kind, packets = kind_and_packets(action, len(possible))
    result = queue + np.where(kind == RECEIVE, packets, -packets)
    real = (result >= 0) & (result < len(targets)) & ((kind != DRAIN) | (result == 0))
    columns = program.columns(int(real.sum()))
    program.enter(rows[queue[real]], columns, 1)
    program.enter(targets[result[real]], columns, -1)
    program.enter(action_rows[action[real]], columns, 1)


def _add_slot(
    program: _Program, space: StateSpace, action_rows: np.ndarray, slot_row: np.ndarray
) -> None:
    """The links' side of one stage: link sets switch links on, and links give routers actions."""
    actions, highest_rate = action_rows.shape[1], int(space.rate.max())
    link_rows = program.rows(len(space.rate))

    # A column for each link and number of packets. It uses the link, and acts at both ends.
    link, packets = np.nonzero(np.arange(highest_rate) < space.rate[:, None])
    packets += 1
    sending = action_of(np.where(packets == space.rate[link], SEND, DRAIN), packets, actions)
    columns = program.columns(len(link))
    program.enter(link_rows[link], columns, 1)
    program.enter(action_rows[space.sender[link], sending], columns, -1)
    relayed = space.receiver[link] >= 0
    receiving = action_rows[space.receiver[link], action_of(RECEIVE, packets, actions)][relayed]
    program.enter(receiving, columns[relayed], -1)

    # A column for each maximal set. It takes a slot, and offers each of its links once.
    members = space.members[space.maximal]
    columns = program.columns(len(members))
    program.enter(slot_row, columns, 1)
    which, k = np.nonzero(members < len(space.rate))
    program.enter(link_rows[members[which, k]], columns[which], -1)
    unused = np.append(link_rows, slot_row)
    program.enter(unused, program.columns(len(unused)), 1)

    # Disagreement is allowed at a cost: the program always has a solution, and prices stay tame.
    disputed = action_rows[space.possible]
    for sign in (1, -1):
        program.enter(disputed, program.columns(len(disputed), cost=max(5, highest_rate)), sign)
