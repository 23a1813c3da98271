"""The solver `exact`, which seeks the shortest frame and tries to prove that none is shorter.

A *frame* is T slots, in which each router's packets, its *backlog*, must reach a gateway. Each slot
activates a *compatible* set of links: no two share a node, and all meet their SIR thresholds.
Numbers such as (1) are the constraints of `models/paper.py`. A *variant* is an optional change to
that model: see `instances/variants.py`. The tree search takes only instances that are within the
limits in `phases.py` and `models/bounds/lagrangian/state_space.py`, with no flows and one radio a
node. Elsewhere a gap may remain between the best schedule and the best bound. A gap may also remain
under one parent or an objective, both of which the tree search ignores.

Schedules give upper bounds on the frame length, and relaxations give lower bounds. A run goes
through the phases below, from the cheapest to the dearest, and ends as soon as the best schedule
meets the best lower bound. With a fixed frame, it ends once a schedule fits or a bound rules the
frame out. Meanwhile the local search of `solvers/search` looks for shorter schedules: in all other
threads, or between the steps of the proof if there is only one thread.

    1. Counting bounds, and greedy schedules.            models/bounds/counting.py, solvers/greedy
    2. Clique bounds from the conflict graph.            bounds/cliques.py
    3. A first turn of local search.                     solvers/search
    4. If there is no schedule yet, a search for flows   bounds/deadlines.py
       whose deadlines cannot be met.
    5. A flow LP with rank inequalities, by row and      bounds/rank_inequalities.py
       column generation. It is skipped where phase 7
       is as cheap, and may come before phase 3.
    6. Enumeration of the compatible link sets, if       models/bounds/link_sets.py
       they are few enough.
    7. The link-set LP, by column generation.            bounds/link_set_lp.py
    8. Under a heavy load, a schedule by LP rounding,    lp_rounding.py
       whose last slots are then re-optimised.           suffix_reoptimisation.py
    9. For each frame length, from the lower bound up:   frame_prover.py
       a. dual ascent finds Lagrange multipliers;        lagrangian/
       b. the Lagrangian bound may refute the frame;     models/bounds/lagrangian/certificate.py
       c. beam search may find a schedule;               beam_search.py
       d. depth-first search decides the frame, with     depth_first_search.py
          reduced-cost pruning                           reduced_cost_pruning.py
          and a transposition table.                     transposition_table.py
       Steps c and d need the list of phase 6.
    10. Local search, for the rest of the time.          solvers/search

The Lagrangian bound of phase 9 is a test of one frame length, and not a number of slots. The frame
is refuted if the dual function L is negative. So "dual ascent", a smoothed gradient method, raises
-L, and it need not do so at every step.

Phases 5, 7 and 9 share one principle. An LP solver or an ascent only suggests dual values. The
bound is then worked out from those values by plain arithmetic, in a way that is valid for any
values, with a margin for rounding error. So a tolerance or a time-out can weaken a bound, but
cannot make it false. `bounds/dual_bound.py` and `certificate.py` give the two arguments.

Each method lists, in its own module, the variants under which it holds. A phase is skipped for an
instance that has any other variant.

Start reading at `phases.py`, which runs this plan, and then read `certificate.py`. `solver.py` is
the entry point, and `kernel_parts.py` holds small operations that the compiled kernels share.
"""

from .solver import Exact

__all__ = ["Exact"]
