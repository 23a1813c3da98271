"""Greedy list scheduling on sampled scenarios: how `reliable` chooses each cell.

A *cell* is a link in a slot on a channel offset. The frame is built slot by slot along a fixed
tree, so what is left to choose is who sends, and on which offset. Sampled scenarios of loss (see
`scenarios.py`) say where the packets may be after the cells so far. Each slot is filled in these
steps:

1. Each router has a *cell value*: the new packets that one cell is expected to get through to its
   parent. Duplicates, which are sent again after a lost acknowledgement, count for nothing, so a
   router that never hears its acknowledgements does not hog its parent. There is a bonus for
   *unblocking*: for getting duplicates acknowledged while new packets wait behind them.
2. The routers are ranked by their *priority*, which is the product of the cell value, a power of
   the backlog in the router's subtree, the router's *urgency*, and a bonus that grows with the
   chance that its parent has nothing to send (see `Forecast.empty_share`). The urgency is the
   plan's boost for the router, times a tuned factor for each of its hops.
3. In that order, each router gets a cell if its radio and its parent's are free, and if the cell
   value reaches a threshold or the router holds packets in an extra scenario without loss. The
   checker requires that scenario to deliver everything.
4. Of the channel offsets that no link in the slot uses, the cell takes the one with the most
   expected progress. Packets remain mostly in the scenarios in which earlier tries failed, so a
   retry tends to avoid those tries' channels. If no offset is free, the cell shares the one with
   the least interference on which it fits. If it fits on none, the router is skipped.
5. The cell is simulated in every scenario, which updates the forecasts of the router and its
   parent.

The frame ends once enough packets are expected at the gateways, the last arrival is past, and the
scenario without loss has delivered everything. From the last arrival on, an empty slot halves the
threshold for the rest of the frame, and is tried again. If the slot is still empty under
`_LOWEST_THRESHOLD`, the frame ends short of its goal.

The invariant: the scenarios have simulated exactly the cells in the working schedule, and links
share an offset only where `link_fits` allows it.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices
from ..kernels.decorators import kernel, subroutine
from ..kernels.working_schedule import WorkingSchedule, add_link, is_busy, link_fits
from .delivery_probabilities import HOPPING_LENGTH
from .scenarios import Forecast, Scenarios, Uplinks, add_arrivals, simulate_cell, update_forecast

# These are positions in the array `parameters`, and not values. The hill climbing tunes the values
# for each network, from the first ones in `plans.py`.
BACKLOG_EXPONENT = 0  # the power of the subtree's backlog in a priority
DEPTH_DISCOUNT = 1  # the factor on a router's urgency for each hop from its gateway
IDLE_PARENT_BONUS = 2  # the share by which a priority rises if the parent surely has no packet
UNBLOCKING_WEIGHT = 3  # the value, in packets, of getting a blocked queue acknowledged
MIN_CELL_VALUE = 4  # the threshold of step 3, in packets

_LOWEST_THRESHOLD = 2e-5  # once `MIN_CELL_VALUE` is under this, an empty slot ends the frame
_NO_OFFSET = -1


class Ranking(NamedTuple):
    """The order in which the routers are offered a cell.

    Attributes:
        urgency: By node, a factor on its priority that is fixed for the whole frame.
        subtree_backlog: By node, the expected new packets at the node and at its descendants.
        priority: By node, its priority in the current slot. It is -1 for a node without a parent.
        order: All nodes, by falling priority. Ties keep the order that they had before.
    """

    urgency: np.ndarray
    subtree_backlog: np.ndarray
    priority: np.ndarray
    order: np.ndarray


@kernel
def fill_slots(
    matrices: LinkMatrices,
    working: WorkingSchedule,
    uplinks: Uplinks,
    scenarios: Scenarios,
    forecast: Forecast,
    ranking: Ranking,
    parameters: np.ndarray,
    arrivals: np.ndarray,
    last_arrival: int,
    delivered: np.ndarray,
    goal: float,
    start: int,
    stop: int,
) -> int:
    """Choose the cells of the slots in `range(start, stop)`, or of fewer if the frame ends.

    The frame ends once the goal is met and every packet would be delivered without loss. It also
    ends if all packets have arrived in their queues, and no cell is worth anything.

    Args:
        matrices: The links of the network.
        working: The working schedule, which receives the cells. Its queues are not used.
        uplinks: The tree.
        scenarios: The scenarios, which have simulated the slots before `start`.
        forecast: Their forecast.
        ranking: The routers' urgencies, and the arrays in which they are ranked.
        parameters: The parameters of the filling. The entry `MIN_CELL_VALUE` may be lowered.
        arrivals: [slot, node]: the packets that join the node's queue as the slot begins.
        last_arrival: The last slot that has arrivals.
        delivered: Entry t is the packets that are expected at the gateways after t slots. It is
            written for each slot that is filled.
        goal: The expected number of delivered packets that is enough.
        start: The first slot to fill.
        stop: The slot before which to stop.

    Returns:
        The number of slots that the frame now has. It is under `stop` only if the frame has ended.
    """
    for t in range(start, stop):
        undelivered_without_loss = 0
        for i in range(len(uplinks.parent)):
            if arrivals[t, i] > 0:
                add_arrivals(scenarios, i, arrivals[t, i])
                update_forecast(
                    matrices, uplinks, scenarios, forecast, i, parameters[UNBLOCKING_WEIGHT]
                )
            if not matrices.is_gateway[i]:
                undelivered_without_loss += scenarios.lossless_queue_length[i]
        if delivered[t] >= goal and undelivered_without_loss == 0 and t > last_arrival:
            return t

        _rank_routers(uplinks, forecast, ranking, parameters)
        delivered[t + 1] = delivered[t]
        while True:
            delivered[t + 1] += _fill_slot(
                matrices, working, uplinks, scenarios, forecast, ranking.order, parameters, t
            )
            if working.link_count[t] > 0 or t < last_arrival:
                break
            if parameters[MIN_CELL_VALUE] < _LOWEST_THRESHOLD:
                return t
            parameters[MIN_CELL_VALUE] /= 2
    return stop


@subroutine
def _rank_routers(
    uplinks: Uplinks, forecast: Forecast, ranking: Ranking, parameters: np.ndarray
) -> None:
    """Do step 2: compute each router's priority, and sort `ranking.order` by it."""
    subtree_backlog = ranking.subtree_backlog
    priority = ranking.priority
    order = ranking.order
    for i in range(len(order)):
        subtree_backlog[i] = forecast.mean_backlog[i]
        priority[i] = -1.0
    for i in uplinks.routers:  # children come first, so the sum for i is complete
        j = uplinks.parent[i]
        subtree_backlog[j] += subtree_backlog[i]
        backlog_factor = subtree_backlog[i] ** parameters[BACKLOG_EXPONENT]
        is_parent_a_gateway = uplinks.parent[j] == NO_NODE
        parent_idle_share = 1.0 if is_parent_a_gateway else forecast.empty_share[j]
        parent_factor = 1 + parameters[IDLE_PARENT_BONUS] * parent_idle_share
        priority[i] = forecast.cell_value[i] * backlog_factor * ranking.urgency[i] * parent_factor

    # Insertion sort is fast here, since the order of the slot before is nearly right.
    for sorted_count in range(1, len(order)):
        i = order[sorted_count]
        place = sorted_count
        while place > 0 and priority[order[place - 1]] < priority[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i


@subroutine
def _fill_slot(
    matrices: LinkMatrices,
    working: WorkingSchedule,
    uplinks: Uplinks,
    scenarios: Scenarios,
    forecast: Forecast,
    order: np.ndarray,
    parameters: np.ndarray,
    t: int,
) -> float:
    """Do steps 3 to 5 in slot t, and return the packets that the slot is expected to deliver."""
    delivered = 0.0
    used_offsets = 0  # a set, with one bit for each offset
    all_offsets = (1 << matrices.channels) - 1
    for i in order:
        j = uplinks.parent[i]
        if j == NO_NODE or is_busy(working, t, i) or is_busy(working, t, j):
            continue
        # The checker replays the frame without loss, and that must deliver every packet too.
        is_needed_without_loss = scenarios.lossless_queue_length[i] > 0
        if forecast.cell_value[i] < parameters[MIN_CELL_VALUE] and not is_needed_without_loss:
            continue

        if used_offsets != all_offsets:
            offset = _best_free_offset(matrices, uplinks, forecast, t, i, used_offsets)
        else:
            offset = _quietest_shared_offset(matrices, working, t, i, j)
        if offset == _NO_OFFSET:
            continue
        add_link(matrices, working, t, i, j, offset)
        used_offsets |= 1 << offset

        received = simulate_cell(matrices, uplinks, scenarios, i, t, offset)
        if matrices.is_gateway[j]:
            delivered += received
        update_forecast(matrices, uplinks, scenarios, forecast, i, parameters[UNBLOCKING_WEIGHT])
        update_forecast(matrices, uplinks, scenarios, forecast, j, parameters[UNBLOCKING_WEIGHT])
    return delivered


@subroutine
def _best_free_offset(
    matrices: LinkMatrices, uplinks: Uplinks, forecast: Forecast, t: int, i: int, used_offsets: int
) -> int:
    """Return the unused offset on which node i is expected to move or to unblock the most."""
    best_offset = _NO_OFFSET
    best_score = -1.0
    for offset in range(matrices.channels):
        if used_offsets & (1 << offset):
            continue
        score = 0.0
        for measurement_round in range(uplinks.data_probability.shape[1]):
            for phase in range(HOPPING_LENGTH):
                condition = measurement_round * HOPPING_LENGTH + phase
                position = (phase + t + offset) % HOPPING_LENGTH
                data = uplinks.data_probability[i, measurement_round, position]
                ack = uplinks.ack_probability[i, measurement_round, position]
                new_packets = forecast.new_packets[i, condition]
                blocked_samples = forecast.blocked_samples[i, condition]
                # New packets need only the data to get through. Unblocking needs the ack too,
                # and counts as one packet here, whatever its weight in the cell value is.
                score += (new_packets + blocked_samples * ack) * data
        if score > best_score:
            best_offset = offset
            best_score = score
    return best_offset


@subroutine
def _quietest_shared_offset(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int, j: int
) -> int:
    """Return the offset on which link i -> j fits with the least interference, or `_NO_OFFSET`.

    The interference is that which the link would suffer, plus that which it would cause.
    """
    best_offset = _NO_OFFSET
    best_quietness = -1.0
    for offset in range(matrices.channels):
        interference = 1e-300  # not 0, since it is a divisor
        for place in range(working.link_count[t]):
            other = working.senders[t, place]
            if working.channel[t, other] == offset:
                suffered = matrices.gain[other, j]
                caused = matrices.gain[i, working.receiver[t, other]]
                interference += suffered + caused
        quietness = 1 / interference
        if quietness > best_quietness and link_fits(matrices, working, t, i, j, offset):
            best_offset = offset
            best_quietness = quietness
    return best_offset
