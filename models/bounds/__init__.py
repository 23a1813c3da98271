"""Bounds that need no Pyomo model, and that solvers, objectives and cuts share.

Start with `counting.py`, whose lower bounds on the frame ignore interference. `delivery.py` counts
in the same way, for an upper bound on the delivered packets. `link_sets.py` lists the sets of links
that may share a slot, `link_set_tables.py` holds those sets as arrays, and `lagrangian/` derives
Lagrangian bounds from them.
"""
