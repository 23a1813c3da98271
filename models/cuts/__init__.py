"""The optional constraint families, most of which strengthen the LP relaxation.

Start with `record.py`, which says what is recorded about each family. The families are in two
modules, each of which ends with its table of records:

    tight.py    valid inequalities on the paper's variables: the formulation `tight`
    strong.py   an extended formulation of (10), a Lagrangian cut, dominance rules and a dive

The other modules compute the numbers and the sets that those families need:

    conflict_cliques.py   cliques of the conflict graph
    capacity.py           upper bounds on queues, on flows, and on what can leave a set of routers
    sender_sets.py        the patterns of the extended formulation
    lagrangian_cut.py     the coefficients of the Lagrangian cut
    link_set_cache.py     the sets of links that may share a slot, which are listed only once

To add a family, write its function and its record, add its name to `FAMILY_NAMES` in
`models/formulations.py`, and give its symbols to `explain` in `models/inspection/symbols.py`.
"""
