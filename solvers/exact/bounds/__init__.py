"""Lower bounds on the frame that ignore the order of the slots, the cheapest first.

A cheaper bound can be the higher one, so a run keeps the maximum of them all.

    cliques.py             links or senders that all conflict must take turns; needs no LP
    rank_inequalities.py   an LP that routes the packets under clique and node inequalities
    link_set_lp.py         the LP over compatible link sets, by column generation

Both LPs only suggest dual values. `dual_bound.py` turns those into a bound that holds whatever the
LP solver's accuracy, and is the place to start reading. The other modules serve the three above.

    pricing_problem.py     finds a compatible link set of maximum weight, by branch and bound
    incremental_lp.py      runs HiGHS on an LP that grows between solves
    deadlines.py           uses the rank bound to find flows that cannot meet their deadlines
"""
