"""Monte Carlo simulation of a frame that is still being built, in many sampled scenarios.

Radios cycle through 16 channels, which are the *hopping sequence*. The *phase* is the position in
that sequence at which the frame starts.

A *scenario* is one way in which the losses could fall. It has a *condition* and its own random
draws. A condition is a measurement round together with a phase of the hopping sequence, and fixes
the delivery probability of every cell: in slot t, a cell with some channel offset uses position
(phase + t + offset) mod 16 of the sequence. Each condition is simulated equally often, and the
arrays' axis `sample` numbers those repeats. So a scenario is a pair of a sample and a condition.

In each scenario, a cell has one of three outcomes:

- The data is lost. Nothing changes.
- The data gets through, but its acknowledgement is lost. The parent has the packets, and the sender
  keeps them too. They are now *duplicates*, which it will send again and the parent will drop.
- Both get through. The packets leave the sender's queue.

So a cell is of use only for the *new* packets that it moves. A queue is *blocked* if its next
transmission would hold only duplicates, while new packets wait behind them.

The invariant: once `update_forecast` has seen a node's last change, the node's forecast sums up its
queues in all scenarios. The loops here run over adjacent memory, and their conditions choose only
between values, so that the processor can do several scenarios in one instruction.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices
from ..kernels.decorators import subroutine
from ..kernels.random_numbers import hash_word
from .delivery_probabilities import HOPPING_LENGTH

_DRAW_START_BITS = 16  # a cell reads its random draws from one of 2**16 places on
_CELL_KEYS_PER_NODE = 100_003


class Uplinks(NamedTuple):
    """A routing tree, as each node's link to its parent.

    Attributes:
        parent: By node, its parent, or `NO_NODE` for a gateway and for a node without a path.
        routers: The nodes that have a parent, children before their parents.
        data_probability: [node, measurement round, position]: the chance that the link delivers.
        ack_probability: With the same axes, the chance that the acknowledgement comes back.
    """

    parent: np.ndarray
    routers: np.ndarray
    data_probability: np.ndarray
    ack_probability: np.ndarray


class Scenarios(NamedTuple):
    """The queues in every scenario, after the cells that have been chosen so far.

    A condition has the number `measurement round * HOPPING_LENGTH + phase`.

    Attributes:
        queue_length: [node, sample, condition]: the packets in the queue, duplicates included.
        duplicates: With the same axes, the packets at the queue's head that the parent already has.
        lossless_queue_length: By node, its queue in one more scenario, in which nothing is lost.
        cells_used: By node, the cells in which it has sent.
        draws: Uniform random numbers, of which each cell reads a stretch.
        cell_probabilities: [2, condition]: room for the data's and the acknowledgement's
            probabilities in the cell that is being simulated.
    """

    queue_length: np.ndarray
    duplicates: np.ndarray
    lossless_queue_length: np.ndarray
    cells_used: np.ndarray
    draws: np.ndarray
    cell_probabilities: np.ndarray


class Forecast(NamedTuple):
    """What the scenarios say of each node's next cell.

    Attributes:
        new_packets: [node, condition]: the new packets that the node would send, summed over the
            samples.
        blocked_samples: [node, condition]: the samples in which the node's queue is blocked.
        mean_backlog: By node, the mean number of new packets in its queue.
        empty_share: By node, the share of the scenarios in which it has no new packet. It is 0, and
            not 1, until the node's first update. So a relay that has had no arrival and no incoming
            cell yet gives its children no bonus for an idle parent.
        cell_value: By node, the new packets that a cell is expected to get through to the parent,
            plus a bonus for the chance that it unblocks the queue. It is a mean over all channels.
    """

    new_packets: np.ndarray
    blocked_samples: np.ndarray
    mean_backlog: np.ndarray
    empty_share: np.ndarray
    cell_value: np.ndarray


def new_scenarios(
    nodes: int, measurement_rounds: int, min_count: int, rng: np.random.Generator
) -> tuple[Scenarios, Forecast]:
    """Return scenarios with empty queues, and their forecast.

    Args:
        nodes: The number of nodes.
        measurement_rounds: The number of rounds for which there are delivery probabilities.
        min_count: The number of scenarios, which is rounded up to a multiple of the conditions.
        rng: The generator of the scenarios' random draws.
    """
    conditions = measurement_rounds * HOPPING_LENGTH
    samples = (min_count + conditions - 1) // conditions
    draws_per_cell = 2 * samples * conditions
    scenarios = Scenarios(
        queue_length=np.zeros((nodes, samples, conditions), np.int32),
        duplicates=np.zeros((nodes, samples, conditions), np.int32),
        lossless_queue_length=np.zeros(nodes, np.int64),
        cells_used=np.zeros(nodes, np.int64),
        draws=rng.random(2**_DRAW_START_BITS + draws_per_cell, np.float32),
        cell_probabilities=np.zeros((2, conditions), np.float32),
    )
    forecast = Forecast(
        new_packets=np.zeros((nodes, conditions), np.int32),
        blocked_samples=np.zeros((nodes, conditions), np.int32),
        mean_backlog=np.zeros(nodes),
        empty_share=np.zeros(nodes),
        cell_value=np.zeros(nodes),
    )
    return scenarios, forecast


def rewind(scenarios: Scenarios, forecast: Forecast) -> None:
    """Empty all queues, so that another frame can be simulated with the same random draws.

    Args:
        scenarios: The scenarios.
        forecast: Their forecast. Its means by node are set to 0 until a node's first update.
    """
    scenarios.queue_length.fill(0)
    scenarios.duplicates.fill(0)
    scenarios.lossless_queue_length.fill(0)
    scenarios.cells_used.fill(0)
    forecast.mean_backlog.fill(0)
    forecast.empty_share.fill(0)
    forecast.cell_value.fill(0)


@subroutine
def add_arrivals(scenarios: Scenarios, i: int, packets: int) -> None:
    """Add packets to a node's queue in every scenario.

    Args:
        scenarios: The scenarios.
        i: The node.
        packets: The number of packets that join its queue.
    """
    _, samples, conditions = scenarios.queue_length.shape
    scenarios.lossless_queue_length[i] += packets
    for sample in range(samples):
        for condition in range(conditions):
            scenarios.queue_length[i, sample, condition] += packets


@subroutine
def simulate_cell(
    matrices: LinkMatrices, uplinks: Uplinks, scenarios: Scenarios, i: int, t: int, offset: int
) -> float:
    """Let a node send to its parent in one cell, in every scenario.

    Args:
        matrices: The links of the network.
        uplinks: The tree.
        scenarios: The scenarios, whose queues at the node and at its parent are updated.
        i: The sending node.
        t: The cell's slot.
        offset: The cell's channel offset.

    Returns:
        The mean number of new packets that reach the parent.
    """
    j = uplinks.parent[i]
    rate = matrices.rate[i, j]
    _, samples, conditions = scenarios.queue_length.shape
    data_probability = scenarios.cell_probabilities[0]
    ack_probability = scenarios.cell_probabilities[1]
    for condition in range(conditions):
        measurement_round = condition // HOPPING_LENGTH
        position = (condition + t + offset) % HOPPING_LENGTH
        data_probability[condition] = uplinks.data_probability[i, measurement_round, position]
        ack_probability[condition] = uplinks.ack_probability[i, measurement_round, position]

    # Common random numbers: a node's nth cell reads the same draws in every frame that is built on
    # these scenarios. So two frames differ by their cells, and hardly by their luck.
    scenarios.cells_used[i] += 1
    cell_key = np.uint64(i * _CELL_KEYS_PER_NODE + scenarios.cells_used[i])
    first_draw = np.int64(hash_word(cell_key) >> np.uint64(64 - _DRAW_START_BITS))

    total_received = 0
    for sample in range(samples):
        queue_length = scenarios.queue_length[i, sample]
        duplicates = scenarios.duplicates[i, sample]
        parent_queue_length = scenarios.queue_length[j, sample]
        data_draws = scenarios.draws[first_draw + 2 * sample * conditions :]
        ack_draws = scenarios.draws[first_draw + (2 * sample + 1) * conditions :]
        for condition in range(conditions):
            sent = min(queue_length[condition], rate)
            new = sent - duplicates[condition]
            is_heard = data_draws[condition] < data_probability[condition]
            is_acknowledged = is_heard & (ack_draws[condition] < ack_probability[condition])
            received = new if is_heard else 0
            acknowledged = sent if is_acknowledged else 0
            parent_queue_length[condition] += received
            duplicates[condition] += received - acknowledged
            queue_length[condition] -= acknowledged
            total_received += received

    sent_without_loss = min(scenarios.lossless_queue_length[i], rate)
    scenarios.lossless_queue_length[i] -= sent_without_loss
    scenarios.lossless_queue_length[j] += sent_without_loss
    return float(total_received / (samples * conditions))


@subroutine
def update_forecast(
    matrices: LinkMatrices,
    uplinks: Uplinks,
    scenarios: Scenarios,
    forecast: Forecast,
    i: int,
    unblocking_weight: float,
) -> None:
    """Sum up a node's queue over the scenarios, after that queue has changed.

    Args:
        matrices: The links of the network.
        uplinks: The tree.
        scenarios: The scenarios.
        forecast: The forecast, whose entries for the node are rewritten.
        i: The node. Nothing is done for a node without a parent.
        unblocking_weight: What it is worth, in packets, to get a blocked queue acknowledged.
    """
    if uplinks.parent[i] == NO_NODE:
        return
    _, samples, conditions = scenarios.queue_length.shape
    rate = matrices.rate[i, uplinks.parent[i]]
    new_packets = forecast.new_packets[i]
    blocked_samples = forecast.blocked_samples[i]
    for condition in range(conditions):
        new_packets[condition] = 0
        blocked_samples[condition] = 0

    total_backlog = 0
    empty_scenarios = 0
    for sample in range(samples):
        queue_length = scenarios.queue_length[i, sample]
        duplicates = scenarios.duplicates[i, sample]
        for condition in range(conditions):
            length = queue_length[condition]
            repeated = duplicates[condition]
            new = min(length, rate) - repeated
            is_blocked = (new == 0) & (length > repeated)
            new_packets[condition] += new
            blocked_samples[condition] += 1 if is_blocked else 0
            total_backlog += length - repeated
            empty_scenarios += 1 if length == repeated else 0

    # The cell's channel is not chosen yet, so each round's probabilities are averaged over all.
    total_value = 0.0
    for measurement_round in range(conditions // HOPPING_LENGTH):
        new_in_round = 0
        blocked_in_round = 0
        # Under NUMBA_DISABLE_JIT=1, a plain 0.0 would let NumPy add these up in single precision.
        data_sum = np.float64(0)
        round_trip_sum = np.float64(0)
        for position in range(HOPPING_LENGTH):
            condition = measurement_round * HOPPING_LENGTH + position
            new_in_round += new_packets[condition]
            blocked_in_round += blocked_samples[condition]
            data = uplinks.data_probability[i, measurement_round, position]
            data_sum += data
            round_trip_sum += data * uplinks.ack_probability[i, measurement_round, position]
        moving_value = new_in_round * data_sum
        unblocking_value = unblocking_weight * blocked_in_round * round_trip_sum
        total_value += (moving_value + unblocking_value) / HOPPING_LENGTH

    scenario_count = samples * conditions
    forecast.mean_backlog[i] = total_backlog / scenario_count
    forecast.empty_share[i] = empty_scenarios / scenario_count
    forecast.cell_value[i] = total_value / scenario_count
