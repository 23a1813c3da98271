"""Looking at a built model. The modules are independent, except for the three of `explain`.

explanation.py   `explain`: a model in words, maths and sample constraints
notation.py      the maths for `explain`, which is read from the source of the Pyomo rules
symbols.py       the symbol and the meaning of each name in that maths
export.py        `export_model`: a model as an LP or MPS file
relaxation.py    `relaxation_bound`: the shortest frame that the LP relaxation allows
composition.py   the record of the optional families that a model has, and of those it lacks
"""
