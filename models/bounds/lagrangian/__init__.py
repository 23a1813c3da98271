"""The Lagrangian bound, which proves that queues cannot be delivered in the slots that are left.

Start with `certificate.py`, which states the relaxation and why it gives a proof.

    state_space.py   the data of the subproblems: routers' actions, queue lengths and link sets
    certificate.py   evaluates the dual function for given Lagrange multipliers
    multipliers.py   finds good multipliers, as the duals of a linear program
    lp_duals.py      solves that linear program roughly, with an interior-point method

The bound has two users. `models/cuts/lagrangian_cut.py` turns it into constraints for the MIP
solvers, with the multipliers of `multipliers.py`. The solver `exact` refutes frames and prunes its
tree search with it, and finds its multipliers by dual ascent, in `solvers/exact/lagrangian/`.
"""
