"""What a view's numbers rest on, in words: its instances, its limits and its solvers' versions."""

from collections.abc import Iterable, Iterator, Mapping

from ..._runtime.errors import counted, listed
from ...solvers.host.relative_frames import offset_text
from .measures import grouped
from .scores import Scored
from .views import View, problem_of

MAX_INSTANCES_NAMED = 4


def scope_of(view: View) -> str:
    """Name the view's instances, what all its runs have in common, and its limits."""
    facts = [listed(view.instances, MAX_INSTANCES_NAMED)]
    cell = view.runs[0].cell
    if len({run.cell.frame_offset for run in view.runs}) == 1 and cell.frame_offset is not None:
        facts.append(f"T = {offset_text(cell.frame_offset)}")
    elif len({run.cell.T for run in view.runs}) == 1 and cell.T is not None:
        facts.append(f"T = {cell.T}")
    if len({run.cell.load for run in view.runs}) == 1 and cell.load is not None:
        facts.append(f"load = {cell.load}")
    if (seeds := len({run.cell.seed for run in view.runs})) > 1:
        facts.append(counted(seeds, "seed"))
    if cell.permute:
        facts.append("permuted models")
    head = f"{view.title}: " if view.title else ""
    return f"{head}{', '.join(facts)}. {limits_of(view)}"


def limits_of(view: View) -> str:
    """State the limits of the view's runs, in a sentence."""
    seconds = " or ".join(f"{s:g}" for s in sorted({run.cell.time_limit for run in view.runs}))
    work_limits = {run.cell.work_limit for run in view.runs}
    if work_limits == {None}:
        return f"The time limit is {seconds} s a run."
    counts = [f"{limit:,}" for limit in sorted(filter(None, work_limits))]
    if None in work_limits:
        counts.append("none")
    return f"The work limit is {' or '.join(counts)}, and the time limit is {seconds} s a run."


def warnings_on_limits(view: View) -> Iterator[str]:
    """Say what the report does about runs on one problem that had different limits."""
    if longer := sum(run.own_time_limit > run.cell.time_limit for run in view.runs):
        yield (
            "The time limits differ, so the runs on each problem are compared at the common limit. "
            f"That cuts back {counted(longer, 'run')}, which runs.csv has whole."
        )
    problems = grouped(view.runs, problem_of).values()
    if any(len({run.cell.work_limit for run in runs}) > 1 for runs in problems):
        yield (
            "The work limits differ, so the means are not comparable. Wins, tests, ratios and "
            "profiles leave out every pair of runs with different work limits."
        )


def warning_on_missing_runs(missing: Mapping[str | None, int], present: int) -> str | None:
    """Say how many runs of the study are missing and from which shards, if any run is missing."""
    absent = sum(missing.values())
    if not absent:
        return None
    shards = sorted(filter(None, missing), key=lambda shard: int(shard.partition("/")[0]))
    which = f" They belong to --shard {listed(shards)}." if shards else ""
    return (
        f"This study is incomplete: {absent:,} of its {absent + present:,} runs are missing, and "
        f"every figure here leaves them out.{which}"
    )


def versions_of(runs: Iterable[Scored]) -> str | None:
    """Name the solvers' versions, since another version can give other counts."""
    versions = dict.fromkeys(
        f"{run.cell.solver.partition('[')[0]} {run.environment['solver']}"
        for run in runs
        if "solver" in run.environment
    )
    if not versions:
        return None
    return f"Counts can differ between versions. This study ran {listed(list(versions))}."
