"""Simulated annealing on a working schedule, at one frame length and one temperature.

Each iteration draws a random move, applies it to the links, and computes by delta evaluation how
much it would change the cost. The Metropolis rule then decides: a move that does not raise the cost
is kept, and one that raises it by d is kept with probability exp(-d / temperature). Any other move
is undone. The cost is the sum of the penalty weights of the packets that the frame leaves on their
way, plus a weighted term for the objective: see `delta_evaluation.py`.

The invariant: between two moves the working schedule is free of conflict, and its budgets, its
queues and `totals` all agree with its links.
"""

import numpy as np

from ..kernels.arrays import LinkMatrices, Traffic
from ..kernels.decorators import inline_subroutine, kernel
from ..kernels.random_numbers import random_uniform
from ..kernels.working_schedule import WorkingSchedule
from .delta_evaluation import CostWeights, Workspace, evaluate_move
from .moves import commit_move, log_rates_ahead, undo_move
from .proposal_tables import ProposalTables
from .proposals import propose_move

# The entries of `totals` and of `goal`.
PACKETS_LEFT = 0  # the packets that are still on their way when the frame ends
RUNNING_COST = 1  # the activations or the delay, if the objective counts either

# A move that raises the cost by this many temperatures has a chance of 6 in a million. It is
# rejected without the expense of a draw.
_MAX_RISE_IN_TEMPERATURES = 12


@kernel
def anneal(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    workspace: Workspace,
    tables: ProposalTables,
    weights: CostWeights,
    temperature: float,
    totals: np.ndarray,
    goal: tuple[int, int],
    max_moves: int,
    rng: np.ndarray,
) -> int:
    """Try random moves on a working schedule, until it reaches a goal or the moves run out.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        working: The working schedule, which is changed in place.
        workspace: The arrays in which a move is logged and evaluated.
        tables: The probabilities with which moves are drawn.
        weights: The cost function.
        temperature: The temperature, in units of cost.
        totals: The working schedule's `PACKETS_LEFT` and `RUNNING_COST`, which are kept up to date.
        goal: The annealing stops once each of the totals is at most its entry here.
        max_moves: The most moves to try.
        rng: The state of the random generator.

    Returns:
        The number of moves that were tried, whether or not they were kept.
    """
    log = workspace.log
    for tried in range(max_moves):
        has_few_packets_left = totals[PACKETS_LEFT] <= goal[PACKETS_LEFT]
        if has_few_packets_left and totals[RUNNING_COST] <= goal[RUNNING_COST]:
            return tried

        edits = propose_move(matrices, traffic, working, log, tables, rng)
        if edits <= 0:  # the move is empty, or was abandoned after -edits edits
            undo_move(working, log, -edits)
            continue
        if matrices.has_extra_radios:
            edits = log_rates_ahead(matrices, working, log, edits)

        cost_change, packets_left_change, running_cost_change = evaluate_move(
            matrices, traffic, working, workspace, edits, weights, update_queues=False
        )
        if _metropolis_accepts(cost_change, temperature, rng):
            # Few moves are kept, so a second pass for those is cheaper than undoing the queues.
            evaluate_move(matrices, traffic, working, workspace, edits, weights, update_queues=True)
            commit_move(matrices, working, log, edits)
            totals[PACKETS_LEFT] += packets_left_change
            totals[RUNNING_COST] += running_cost_change
        else:
            undo_move(working, log, edits)
    return max_moves


@inline_subroutine
def _metropolis_accepts(cost_change: float, temperature: float, rng: np.ndarray) -> bool:
    if cost_change <= 0:
        return True
    if cost_change < _MAX_RISE_IN_TEMPERATURES * temperature:
        return bool(random_uniform(rng) < np.exp(-cost_change / temperature))
    return False
