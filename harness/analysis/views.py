"""A study's runs, sorted by the question that they were asked, and into what may be pooled."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ..._runtime.errors import counted
from ...instances.objectives import OBJECTIVE_NAMES
from ..study.answers import FrameBounds, frame_bounds_of
from ..study.records import Run
from .common_limits import at_common_time_limit
from .labels import Labels
from .measures import grouped
from .scores import Scored, scores_of

DECIDING = "deciding a frame"
SHORTEST = "the shortest frame"
MAX_DELIVERED = "the objective delivered"

# What is known of a problem.
FEASIBLE = "feasible"
INFEASIBLE = "infeasible"
OPEN = "open"

ProblemKey = tuple[str, int | None]


class Sweep(NamedTuple):
    """What a study varies along the horizontal axis."""

    name: str
    words: str
    position: Callable[[Run], int]


BY_FRAME = Sweep("T", "frame length T (slots)", lambda run: run.cell.T or 0)
BY_OFFSET = Sweep("T - shortest", "T less the shortest frame", lambda r: r.cell.frame_offset or 0)
BY_LOAD = Sweep("load", "load (packets a router)", lambda run: run.cell.load or 0)


@dataclass(frozen=True, eq=False)
class View:
    """Runs that were asked one question. A *panel* is a view of one size and load within another.

    Attributes:
        question: What the runs were asked.
        runs: The runs, each as it stood at the common time limit of its problem.
        frame_bounds: What the whole study proves of each network's frames, by digest.
        title: The title of a panel.
        aside: What tells this view from another with the same question.
    """

    question: str
    runs: Sequence[Scored]
    frame_bounds: Mapping[str, FrameBounds] = field(default_factory=dict)
    title: str = ""
    aside: str = ""

    @property
    def heading(self) -> str:
        return self.question + self.aside

    @property
    def has_quality(self) -> bool:
        """Whether one schedule can be better than another."""
        return self.question != DECIDING

    @cached_property
    def series(self) -> dict[str, list[Scored]]:
        """The runs of each solver and formulation, by its label."""
        return grouped(self.runs, lambda run: run.series)

    @cached_property
    def problems(self) -> list[list[Scored]]:
        return list(grouped(self.runs, problem_of).values())

    @cached_property
    def instances(self) -> list[str]:
        return list(dict.fromkeys(run.name for run in self.runs))

    @cached_property
    def frame_sweep(self) -> Sweep:
        """How the frames were given: in slots, or counted from each network's shortest frame."""
        return BY_FRAME if self.runs[0].cell.frame_offset is None else BY_OFFSET

    @cached_property
    def sweep(self) -> Sweep | None:
        """None for a set of instances, which have no order."""
        for sweep in (self.frame_sweep, BY_LOAD):
            if len(set(map(sweep.position, self.runs))) > 1:
                return sweep
        return None

    @cached_property
    def panels(self) -> list["View"]:
        """Along a sweep, sizes are pooled only if unknown. Along the frames, loads never are."""
        if self.sweep is None:
            return [self]
        is_by_load = self.sweep is not BY_LOAD and (
            self.runs[0].cell.load is not None or len(set(map(load_of, self.runs))) > 1
        )

        def key(run: Run) -> tuple[int, int]:
            load = load_of(run) if is_by_load else None
            return run.network.nodes or 0, -1 if load is None else load

        panels = []
        for (nodes, load), runs in sorted(grouped(self.runs, key).items()):
            facts = [f"{nodes:,} nodes"] if nodes else []
            if not nodes and len({run.name for run in runs}) > 1:
                facts.append("unknown sizes, pooled")
            if load >= 0:
                facts.append(f"{counted(load, 'packet')} a router")
            panels.append(replace(self, runs=runs, title=", ".join(facts)))
        return panels

    @property
    def units(self) -> str:
        """What intervals and tests count as independent. Seeds are that only on one instance."""
        return "instances" if len(self.instances) > 1 else "seeds"

    def unit_of(self, run: Scored) -> str | int:
        return run.name if len(self.instances) > 1 else run.cell.seed

    @cached_property
    def unit_count(self) -> int:
        return len(set(map(self.unit_of, self.runs)))

    @cached_property
    def digests(self) -> set[str]:
        return {run.cell.digest for run in self.runs}

    @cached_property
    def shortest_frames(self) -> dict[str, int]:
        """By digest, for those of this view's networks on which the study proves it."""
        frames = {digest: self.frame_bounds[digest].shortest for digest in self.digests}
        return {digest: T for digest, T in frames.items() if T is not None}

    @cached_property
    def answers(self) -> dict[ProblemKey, str]:
        """Whether each problem is feasible, infeasible or open, by all that the study proves."""
        return {problem_of(runs[0]): self._answer(runs) for runs in self.problems}

    def _answer(self, runs: Sequence[Scored]) -> str:
        digest, T = problem_of(runs[0])
        lower, upper = self.frame_bounds[digest]
        if self.question.startswith(MAX_DELIVERED) or any(run.result.found for run in runs):
            return FEASIBLE
        if T is None:
            return FEASIBLE if upper < math.inf else INFEASIBLE if lower == math.inf else OPEN
        return FEASIBLE if upper <= T else INFEASIBLE if lower > T else OPEN


def problem_of(run: Run) -> ProblemKey:
    """Return what identifies a run's problem: its network and the frame that was asked for."""
    return run.cell.digest, run.cell.T


def contest_of(run: Run) -> tuple[ProblemKey, int | None]:
    """Return what runs must share to be compared: the problem, and the work limit."""
    return problem_of(run), run.cell.work_limit


def load_of(run: Run) -> int | None:
    """Return the packets that each router holds at the start, if all routers hold the same."""
    return run.network.backlog if run.cell.load is None else run.cell.load


class _Question(NamedTuple):
    words: str
    has_load: bool
    has_offset: bool
    is_permuted: bool


_ASIDES = {
    "has_load": ", with --load",
    "has_offset": ", counted from the shortest",
    "is_permuted": ", with --permute",
}


def views_of(runs: Sequence[Run], given: Mapping[str, str], target: float = 0.0) -> list[View]:
    """Sort runs by their question, and score them.

    Args:
        runs: The runs of a study.
        given: The user's labels, by the names that they replace.
        target: The gap to the best schedule at which a run is on target, as a share.

    Returns:
        Mostly one view. `report --all` and users' objectives can bring several, of which the one
        with the most runs is first.
    """
    labels = Labels((run.cell for run in runs), given)
    objectives = _objectives(runs)
    frame_bounds = frame_bounds_of(runs)

    def question_of(run: Run) -> _Question:
        cell = run.cell
        words = objectives.get((cell.digest, cell.formulation), DECIDING)
        return _Question(
            words=SHORTEST if cell.T is None else words,
            has_load=cell.load is not None,
            has_offset=cell.frame_offset is not None,
            is_permuted=cell.permute,
        )

    def scored(originals: list[Run], has_quality: bool) -> list[Scored]:
        problem = at_common_time_limit(originals)
        shortest_bound = frame_bounds[problem[0].cell.digest].lower
        scores = scores_of(problem, originals, shortest_bound, target, has_quality)
        return [
            Scored(
                run.cell,
                run.result,
                run.environment,
                run.network,
                series=labels.series[run.cell.solver, run.cell.formulation],
                name=labels.instances[run.cell.instance],
                score=score,
                own_time_limit=original.cell.time_limit,
            )
            for run, original, score in zip(problem, originals, scores)
        ]

    views = []
    questions = grouped(runs, question_of)
    for question, asked in questions.items():
        problems = grouped(asked, problem_of).values()
        shown = [run for own in problems for run in scored(own, question.words != DECIDING)]
        twins = [other for other in questions if other.words == question.words]
        aside = "".join(
            text
            for name, text in _ASIDES.items()
            if getattr(question, name) and not all(getattr(twin, name) for twin in twins)
        )
        views.append(View(question.words, shown, frame_bounds, aside=aside))
    return sorted(views, key=lambda view: (-len(view.runs), view.question == SHORTEST))


def _objectives(runs: Sequence[Run]) -> dict[tuple[str, str], str]:
    """By digest and formulation, since a run that crashed early does not know its own."""
    several = len({run.cell.formulation for run in runs}) > 1
    knowing = {(r.cell.digest, r.cell.formulation): r for r in runs if r.result.objective}
    return {
        model: f"the objective {run.result.objective}"
        + f" of {run.cell.formulation}" * (several and _has_users_objective(run))
        for model, run in knowing.items()
    }


def _has_users_objective(run: Run) -> bool:
    """Its name then says nothing of what it measures."""
    if run.result.objective not in (None, *OBJECTIVE_NAMES):
        return True
    instance = run.network.instance() if run.result.changed_by else None
    return instance is not None and instance.objective != run.result.objective
