"""Finding Lagrange multipliers for the Lagrangian bound, by dual ascent on smoothed subproblems.

Read `models/bounds/lagrangian/certificate.py` first. That module states the relaxation, and it
alone evaluates the bound. Then read the modules here in this order:

    dual_ascent.py   moves the multipliers until routers and slots agree on their actions
    marginals.py     solves the smoothed subproblems, which gives the direction of each step
    column_pool.py   holds the link sets that the slot subproblems choose from

The multipliers are only suggestions, so most of this package works roughly, in single precision.
A proof rests only on `column_pool.py`, for its upper bounds on the slot subproblems.
"""
