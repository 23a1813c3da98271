"""The usual recipe, as a baseline: on a least-ETX tree, each packet has spare cells on each hop."""

from collections.abc import Iterator

import numpy as np

from ...instances import Instance, Schedule, UnsupportedError, limits
from ...instances.generators import five
from ...instances.graph import arriving
from ..interface import SHORTEST, WORK_LIMIT, Answer, Options, Solver
from ..kernels.arrays import MAX_CELLS, PLAIN_VARIANTS, SILENT, LinkMatrices, to_schedule
from ..kernels.compiled import kernel
from ..kernels.decorators import warm_up
from ..kernels.working_schedule import WorkingSchedule, add_link, empty_schedule, fits
from ..problem import Problem
from .delivery_probabilities import HOPELESS, Odds, cautious_matrices, odds_of
from .trees import depths_of
from .validation import NEEDS_A_SHARE, Trial, tried

HALVINGS = 9
RAREST_LOSS = 1e-6  # on a hop: the highest target that it tries


class Etx(Solver):
    """A least-ETX tree, with the lowest target for each hop that reaches the reliability."""

    supports = PLAIN_VARIANTS | {"reliability", SHORTEST, WORK_LIMIT}
    main_counter = "plans"

    def prepare(self) -> None:
        compile_recipe()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance = problem.instance
        if instance.reliability is None:
            raise UnsupportedError(NEEDS_A_SHARE)
        if not instance.total:
            return Answer(schedule=())
        matrices = cautious_matrices(instance)
        odds = odds_of(instance, matrices, options.seed)
        trials = []
        for trial in recipes(instance, matrices, odds, options):
            trials.append(trial)
            if trial.answers(problem):
                options.report(schedule=trial.schedule)
            options.report(counters={"plans": len(trials)})
            if options.reaches_work_limit(len(trials)):
                break
        return min(trials, key=lambda trial: trial.rank).answer(problem, len(trials))


def recipes(
    instance: Instance, matrices: LinkMatrices, odds: Odds, options: Options
) -> Iterator[Trial]:
    """One for each target that bisection tries."""
    success = (odds.data[:, 0] * odds.ack[:, 0]).mean(axis=(1, 2), dtype=float)
    failure = np.log1p(-success.clip(HOPELESS, 1 - RAREST_LOSS))
    reaches: dict[bytes, bool] = {}
    strict, lax = np.log(RAREST_LOSS), 0.0  # of the share that a hop may lose
    loss = np.log(1 - (instance.reliability or 0))
    for _ in range(HALVINGS):
        tries = np.ceil(loss / failure).clip(1).astype(np.int64)
        if (key := tries.tobytes()) not in reaches:
            schedule = _filled(instance, matrices, odds.receiver[:, 0].copy(), tries)
            yield (trial := tried(instance, schedule, [options.seed], may_cut=False))
            reaches[key] = trial.reaches
        strict, lax = (loss, lax) if reaches[key] else (strict, loss)
        loss = (strict + lax) / 2
        if not options.seconds_left():
            return


def _filled(
    instance: Instance, matrices: LinkMatrices, parent: np.ndarray, tries: np.ndarray
) -> Schedule:
    """Each slot takes first the links with the most cells still to come."""
    nodes, depth = len(parent), depths_of(parent)
    through = np.array([node.packets for node in instance.nodes])
    for i in np.argsort(-depth)[: np.count_nonzero(depth)]:
        through[parent[i]] += through[i]
    rate = np.maximum(matrices.rate[np.arange(nodes), parent], 1)
    late = instance.last_arrival
    T = int(min(late + (through * tries)[depth > 0].sum(), limits.SLOTS, MAX_CELLS // nodes))
    draft, new = empty_schedule(T, nodes, nodes), arriving(instance, T)
    queue, burst, spent = np.zeros((3, nodes), np.int64)
    for t in range(T):
        if not through[depth > 0].any():
            break
        queue += new[t]
        waiting = np.flatnonzero((queue > 0) & (depth > 0))
        _place(
            matrices,
            draft,
            t,
            waiting[np.argsort(-(through * tries / rate)[waiting], kind="stable")],
            parent,
        )
        senders = np.flatnonzero(draft.to[t] != SILENT)
        burst[senders] = np.where(spent[senders], burst[senders], np.minimum(queue, rate)[senders])
        spent[senders] += 1
        done = senders[spent[senders] == tries[senders]]
        spent[done], queue[done], through[done] = 0, (queue - burst)[done], (through - burst)[done]
        queue[parent[done]] += burst[done]
    used = np.flatnonzero(draft.active).max(initial=-1) + 1
    return to_schedule(instance, draft.to[:used], draft.channel[:used])


@kernel
def _place(
    matrices: LinkMatrices, draft: WorkingSchedule, t: int, senders: np.ndarray, parent: np.ndarray
) -> None:
    """Offsets go round, so that a free one comes before a shared one."""
    for i in senders:
        for step in range(matrices.channels):
            offset = (draft.active[t] + step) % matrices.channels
            if fits(matrices, draft, t, i, parent[i], offset):
                add_link(matrices, draft, t, i, parent[i], offset)
                break


@warm_up
def compile_recipe() -> None:
    Etx().solve(Problem(five(0).replace(reliability=0.5)), Options())
