"""The paper's experiments, its Figs. 3 to 7, and its written claims beside what we measure.

`experiments.py` runs the studies, `protocol.py` measures them as the paper does, `figures.py` draws
them, and `claims.py` judges each claim. A *topology* is the paper's word for one random draw of a
network. The paper's model of shadowing can be understood in three ways. Each is an *interpretation*
here, and every experiment is run under each. The flag `--readings` chooses among them.
"""
