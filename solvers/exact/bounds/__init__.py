"""Lower bounds that ignore the order of the slots: the link-set LP, and cliques."""
