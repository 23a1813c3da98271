"""`search`: simulated annealing on a working schedule, in a frame that is shortened as it goes.

The search starts from a greedy schedule, drops a slot, and anneals until the shorter frame delivers
every packet again. No slot ever holds a conflict, so the annealing has only to reduce the packets
that the frame leaves on their way. Start reading at `annealing`, which follows one move:

1. `proposals` draws the move, with the probabilities in `proposal_tables`.
2. `moves` applies it tentatively, evicts the links that clash with it, and logs each edit.
3. `delta_evaluation` computes the change in cost, by following only the queues that the move
   alters. The cost of a packet that is left in a queue comes from `penalty_weights`.
4. `annealing` keeps or undoes the move, by the Metropolis rule.

Around that loop, from the inside out:

- `workload` estimates distances and loads, from which those weights and tables are derived.
- `chain` is one run of annealing, which sets the frame length, the temperature and the weights.
  `tree_chain` is its form for one parent a router.
- `incumbent` holds the best schedule of all chains, and `pruning` drops its needless links.
- `parallel` runs a chain in each thread. `solver` wraps that as a `Solver`, and `exact` uses it.
"""

from .solver import Search

__all__ = ["Search"]
