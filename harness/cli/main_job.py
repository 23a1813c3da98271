"""The main job: the study that `compare` runs if no instance is named.

It is an ordinary study, and `python compare.py --T 7..20` is short for:

    meshslot compare --T 7..20 --instance five-0 five-b28-1 --solvers highs,scip,ga \\
        --work-limit 100000 --time-limit 600 --shortest-by highs

The first network is the first draw of the paper's five nodes. The second is chosen by a rule that
runs none of the compared solvers. Take each draw of five nodes at the least load at which its
shortest frame has 12 slots, which lies in the middle third of the sweep. Then take the first draw
on which the LP relaxation of `paper` has a solution at T = 11, so that the relaxation alone does
not settle the sweep. A test holds the name to this rule.
"""

from argparse import Namespace

NETWORKS = ("five-0", "five-b28-1")
DRAWS = ("five-0", "five-1")  # those networks, for a command that sets the load itself
WORK_LIMIT = 100_000  # the budget of the paper's GA: 500 individuals for 200 generations
TIME_LIMIT = 600.0  # only a guard against a hang: no run should come near it


def with_main_job_defaults(flags: Namespace) -> Namespace:
    """Fill in the main job's defaults, for a `compare` that names no instance.

    A flag that the user has set is never changed. The work limit and the time limit are filled in
    only without `--solvers` and `--reliability`. The solver for the shortest frames is filled in
    only without `--reliability`, `--objective`, `--load` and `--backlog`.

    Args:
        flags: The parsed flags of `compare`.

    Returns:
        A copy of the flags. From here on, nothing tells the main job from any other study.
    """
    sets_load = flags.load is not None or flags.backlog is not None
    defaults: dict[str, object] = {"instance": DRAWS if sets_load else NETWORKS}
    if flags.reliability is None:
        # Other solvers count other work, or cannot keep a work limit at all.
        if flags.solvers is None:
            defaults |= {"work_limit": WORK_LIMIT, "time_limit": TIME_LIMIT}
        if flags.objective is None and not sets_load:
            defaults["shortest_by"] = "highs"  # which, unlike `exact`, needs no compiling
    unset = {name: value for name, value in defaults.items() if getattr(flags, name) is None}
    return Namespace(**vars(flags) | unset)
