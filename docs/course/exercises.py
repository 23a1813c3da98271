"""Checks for the course's exercises: `check("1.2", answer)` says whether an answer is right."""

import numpy as np
import pyomo.environ as pyo

import meshslot


def check(exercise, answer, *context):
    """An answer of `...`, or a function that only has `...` for its body, is not yet one."""
    is_empty = getattr(getattr(answer, "__code__", None), "co_code", 0) == _empty.__code__.co_code
    if answer is ... or is_empty:
        print(f"{exercise}: not answered yet.")
        return
    is_right, hint = CHECKS[exercise]
    try:
        verdict = "right." if is_right(answer, *context) else f"not yet. {hint}"
    except Exception as error:
        verdict = f"not yet. It failed with {type(error).__name__}: {error}"
    print(f"{exercise}: {verdict}")


def _empty(): ...


def _network(backlogs, gains):
    """Node 0 is the gateway."""
    size = len(backlogs) + 1
    nodes = [{"id": str(k + 1), "backlog": packets} for k, packets in enumerate(backlogs)]
    return meshslot.Instance(
        sir_db=3.5,
        rate_table=[(-60, 5), (-70, 1)],
        nodes=[{"id": "0", "gateway": True}, *nodes],
        gain_db=[[gains.get((i, j), gains.get((j, i))) for j in range(size)] for i in range(size)],
    )


STAR = _network([1, 0, 1], {(1, 0): -55, (2, 0): -55, (3, 0): -55})
FORK = _network([0, 0, 1, 1], {(1, 0): -55, (2, 0): -55, (3, 1): -55, (4, 2): -55})


def _status(network, T, change):
    return meshslot.solve(meshslot.Problem(network, T, change), "highs").status


def _is_the_min(allowed):
    return all(set(allowed(q, x)) == {min(q, 5 * x)} for q in range(13) for x in (0, 1))


def _mends_the_rows(scale, with_printed_rows):
    return meshslot.solve(with_printed_rows(T=6, scale=scale), "highs").status == "infeasible"


def _is_a_near_miss(network):
    return "near_misses" in meshslot.solve(network, "highs", T=1).counters


def _is_a_fair_mean(mean):
    return np.allclose([mean([0, 990]), mean([90, 90, 90])], [90, 90])


def _makes_loaded_routers_send(cut):
    problem = meshslot.Problem(STAR, 2, cut)
    problem.model.delivery.deactivate()
    problem.model.fewest = pyo.Objective(expr=sum(problem.model.x.values()))
    fewest = meshslot.solve(problem, "highs").objective_value
    return _status(STAR, 2, cut) == "feasible" and fewest == 2


def _needs_two_in_a_row(network):
    def never_twice(m):
        m.rests = pyo.ConstraintList()
        for i in (i for i in m.routers if m.out_of[i]):
            for t in range(1, m.T):
                m.rests.add(sum(m.x[e, t - 1] + m.x[e, t] for e in m.out_of[i]) <= 1)

    return _status(network, meshslot.solve(network).T, never_twice) == "infeasible"


def _counts_evaluations(evaluations):
    runs = [meshslot.solve(meshslot.load("five"), "ga", T=T) for T in (3, 9)]
    return all(evaluations(r.counters["generations"]) == r.fitness_evaluations for r in runs)


def _counts_successes(count, grid, T):
    return count == sum(meshslot.solve(grid, "ga", T=T, seed=seed).found for seed in range(10))


def _allows_one_link_a_slot(change):
    return [_status(FORK, T, change) for T in (3, 4)] == ["infeasible", "feasible"]


def _is_caught(solver):
    return meshslot.solve(STAR, solver, T=2).status == "invalid"


def _has_the_fewest_nodes(family, nodes_by_family):
    return nodes_by_family[family] == min(nodes_by_family.values())


def _keeps_a_last_slot_for_gateways(cut):
    problem = meshslot.Problem(FORK, 5, cut)
    problem.model.x[meshslot.Link("3", "1"), 4].fix(1)  # valid before: it carries nothing
    is_cut = meshslot.solve(problem, "highs").status == "infeasible"
    return is_cut and _status(FORK, 3, cut) == "feasible"


def _keeps_flow_0_alone(change):
    """Five links that could all share a slot."""
    pairs = _network([0] * 9, {(i, i + 1): -55 for i in range(0, 10, 2)})
    flows = [{"from": str(i), "to": str(i + 1), "packets": 1} for i in range(0, 10, 2)]
    statuses = [_status(pairs.replace(flows=flows), T, change) for T in (1, 2)]
    return statuses == ["infeasible", "feasible"]


def _clash_only_together(flows, line):
    cases = [flows[0]], [flows[1]], flows
    statuses = [meshslot.solve(line.replace(flows=own), "highs").status for own in cases]
    return statuses == ["optimal", "optimal", "infeasible"]


CHECKS = {
    "1.1": (lambda T: T == 3, "How many packets must A send, and how many fit in a slot?"),
    "1.2": (lambda names: set(names) == {"one_out", "one_in"}, "Which rows does another imply?"),
    "1.3": (lambda T: T == 3, "Deactivate half_duplex, and try each T."),
    "2.1": (lambda word: word == "infeasible", "A relaxation allows more, not less."),
    "2.2": (_is_the_min, "Keep each f for which some d meets all four rows."),
    "2.3": (lambda M: M == 12, "What must the row allow when 12 packets wait?"),
    "3.1": (_mends_the_rows, "The smallest gains must rise well over the tolerance."),
    "3.2": (lambda db: abs(db - 1.99) < 0.05, "Powers add up, and decibels do not."),
    "3.3": (_is_a_near_miss, "Both links must miss by less than the solver forgives."),
    "4.1": (_is_a_fair_mean, "Add 10, take the geometric mean, and take 10 off."),
    "4.2": (_makes_loaded_routers_send, "Does it spare a router with no backlog?"),
    "4.3": (_needs_two_in_a_row, "Its shortest frame must be lost under that rule."),
    "5.1": (_counts_evaluations, "The first generation is evaluated whole."),
    "5.2": (_counts_successes, "Use the seeds 0 to 9."),
    "5.3": (lambda can: can is False, 'What does the status "unknown" claim?'),
    "6.1": (_allows_one_link_a_slot, "Add one row for each slot."),
    "6.2": (_is_caught, "Return an Answer with a schedule."),
    "6.3": (lambda word: word == "edits", "See the table of words in docs/plugins.md."),
    "7.1": (_has_the_fewest_nodes, "Compare the trees' sizes."),
    "7.2": (_keeps_a_last_slot_for_gateways, "Forbid the links into routers, in slot T - 1 only."),
    "7.3": (lambda can: can is True, "Is every valid schedule kept, or only every answer?"),
    "8.1": (lambda T: T == 4, "How many queues does an active link serve?"),
    "8.2": (_keeps_flow_0_alone, "Use m.serves[e, 0, t], and leave the other flows free."),
    "8.3": (_clash_only_together, "Let both need the same node in the same slot."),
}
