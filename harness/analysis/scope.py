"""Sentences on what a report's numbers rest on: the instances, the limits and the versions."""

from collections.abc import Iterable, Iterator, Mapping

from ..._runtime.messages import count_with_noun, join_names
from ...solvers.host.relative_frames import offset_text
from .scores import ScoredRun
from .views import View

_MAX_INSTANCES_NAMED = 4


def describe_scope(view: View) -> str:
    """Return two sentences: a view's instances with what all its runs share, and its limits.

    Args:
        view: A view or a panel. A panel's title opens the text.
    """
    coordinates = [run.cell for run in view.runs]
    first = coordinates[0]
    facts = [join_names(view.instances, _MAX_INSTANCES_NAMED)]
    if first.frame_offset is not None and _are_equal(other.frame_offset for other in coordinates):
        facts.append(f"T = {offset_text(first.frame_offset)}")
    elif first.T is not None and _are_equal(other.T for other in coordinates):
        facts.append(f"T = {first.T}")
    if first.load is not None and _are_equal(other.load for other in coordinates):
        facts.append(f"load = {first.load}")
    seed_count = len({other.seed for other in coordinates})
    if seed_count > 1:
        facts.append(count_with_noun(seed_count, "seed"))
    if first.permute:
        facts.append("permuted models")
    opening = f"{view.title}: " if view.title else ""
    return f"{opening}{', '.join(facts)}. {_describe_limits(view)}"


def _are_equal(values: Iterable[object]) -> bool:
    return len(set(values)) == 1


def _describe_limits(view: View) -> str:
    time_limits = sorted({run.cell.time_limit for run in view.runs})
    seconds = " or ".join(f"{limit:g}" for limit in time_limits)
    work_limits = {run.cell.work_limit for run in view.runs}
    if work_limits == {None}:
        return f"The time limit is {seconds} s a run."
    counts = [f"{limit:,}" for limit in sorted(filter(None, work_limits))]
    if None in work_limits:
        counts.append("none")
    return f"The work limit is {' or '.join(counts)}, and the time limit is {seconds} s a run."


def warnings_on_limits(view: View) -> Iterator[str]:
    """Yield what the report does about runs on one problem that had different limits.

    Args:
        view: A view or a panel. If its limits agree on each problem, there is no warning.
    """
    cut_runs = [run for run in view.runs if run.original_time_limit > run.cell.time_limit]
    if cut_runs:
        yield (
            "The time limits differ, so the runs on each problem are compared at the common limit. "
            f"That cuts back {count_with_noun(len(cut_runs), 'run')}, which runs.csv has whole."
        )
    problems = view.runs_by_problem.values()
    if not all(_are_equal(run.cell.work_limit for run in runs) for runs in problems):
        yield (
            "The work limits differ, so the means are not comparable. Wins, tests, ratios and "
            "profiles leave out every pair of runs with different work limits."
        )


def warning_on_missing_runs(missing: Mapping[str | None, int], present: int) -> str | None:
    """Say how many runs of the study are missing, and from which shards.

    Args:
        missing: The number of runs that have not been made, by their shard, such as "2/8". In a
            study without shards, the one key is None.
        present: The number of runs that have ended.

    Returns:
        The warning, or None if no run is missing.
    """
    absent = sum(missing.values())
    if not absent:
        return None
    shards = sorted(filter(None, missing), key=lambda shard: int(shard.partition("/")[0]))
    which_shards = f" They belong to --shard {join_names(shards)}." if shards else ""
    return (
        f"This study is incomplete: {absent:,} of its {absent + present:,} runs are missing, and "
        f"every figure here leaves them out.{which_shards}"
    )


def describe_solver_versions(runs: Iterable[ScoredRun]) -> str | None:
    """Name the solvers' versions, since another version can give other counts.

    Args:
        runs: The runs of a study.

    Returns:
        Two sentences, or None if no run records its solver's version.
    """
    versions = []
    for run in runs:
        if "solver" in run.environment:
            name_without_settings = run.cell.solver.partition("[")[0]
            versions.append(f"{name_without_settings} {run.environment['solver']}")
    if not versions:
        return None
    distinct_versions = list(dict.fromkeys(versions))
    return f"Counts can differ between versions. This study ran {join_names(distinct_versions)}."
