"""How each run ended, and the marks that numbers get from runs which did not finish.

A run is *stopped* if a limit or Ctrl-C ended it. A run is *cut short* if it was stopped or gave
up. To solve its problem, such a run would have needed more than it spent: in the terms of
statistics, its seconds and its effort are right-censored. A number that includes such a run is
therefore shown with a mark.
"""

from collections.abc import Iterable

from ...solvers.result import FAILED, STOPPED, Status, StopReason
from ..study.records import Run

LOWER_BOUND_MARK = "≥"  # stands before a number
UNSOLVED_MARK = "*"  # stands after a number
_NOTES_BY_MARK = {
    LOWER_BOUND_MARK: (
        f"{LOWER_BOUND_MARK} marks a lower bound: it includes runs that a limit stopped or that "
        "gave up, at what those runs had spent."
    ),
    UNSOLVED_MARK: (
        f"{UNSOLVED_MARK} marks a value that rests in part on runs which a limit stopped, which "
        "gave up, or which are charged their time limit."
    ),
}

# The reasons for which a run is cut short, each with its text in a table.
CUT_SHORT_REASONS = {
    StopReason.TIME_LIMIT: "time limit",
    StopReason.WORK_LIMIT: "work limit",
    StopReason.GAVE_UP: "gave up",
    StopReason.INTERRUPTED: "interrupted",
}

# An unsolved run with no stored reason counts as stopped if it used this share of its time limit.
_MIN_SHARE_OF_TIME_LIMIT = 0.9


def stop_reason_of(run: Run) -> StopReason:
    """Return why a run ended.

    Args:
        run: Any run. If its store holds no reason, one is inferred from its status and seconds.
    """
    result = run.result
    if result.stop_reason is not None:
        return result.stop_reason
    if failed_or_was_declined(run):
        return StopReason.FAILED
    if run.decided:
        return StopReason.FINISHED
    if _nearly_used_its_time_limit(run):
        return StopReason.TIME_LIMIT
    return StopReason.FINISHED if result.found else StopReason.GAVE_UP


def _nearly_used_its_time_limit(run: Run) -> bool:
    build_seconds = run.result.build_seconds or 0
    time_limit = run.cell.time_limit
    if build_seconds:
        # Some MIP solvers get the remaining time in whole seconds. This repeats the rounding of
        # `whole_seconds` in solvers/mip, since to import that would load Pyomo.
        whole_seconds_left = max(1, int(time_limit - build_seconds + 0.25))
        time_limit = min(time_limit, build_seconds + whole_seconds_left)
    seconds_used = (run.result.solve_seconds or 0) + build_seconds
    return seconds_used >= _MIN_SHARE_OF_TIME_LIMIT * time_limit


def was_stopped(run: Run) -> bool:
    """Tell whether a limit or Ctrl-C ended a run.

    Args:
        run: Any run. The limit may be its time limit or its work limit.
    """
    return stop_reason_of(run) in STOPPED


def gave_up(run: Run) -> bool:
    """Tell whether the solver ended a run by a rule of its own, without what it sought.

    Args:
        run: Any run, such as one of the GA that used up its generations.
    """
    return stop_reason_of(run) == StopReason.GAVE_UP


def was_cut_short(run: Run) -> bool:
    """Tell whether a run was stopped or gave up.

    Args:
        run: Any run. One that failed or was declined does not count as cut short.
    """
    return stop_reason_of(run) in CUT_SHORT_REASONS


def was_declined(run: Run) -> bool:
    """Tell whether the solver declined a run's problem, and so never competed on that problem.

    Args:
        run: Any run. A declined one has the status `unsupported`.
    """
    return run.result.status == Status.UNSUPPORTED


def failed_or_was_declined(run: Run) -> bool:
    """Tell whether a run measures nothing, because it failed or its solver declined the problem.

    Args:
        run: Any run. It *failed* if it ended in an error, or if the checker rejected its answer.
    """
    return run.result.status in FAILED or was_declined(run)


def attach_mark(text: str, mark: str) -> str:
    """Return a number's text with a mark on the side where that mark belongs.

    Args:
        text: The number, already formatted.
        mark: `LOWER_BOUND_MARK`, `UNSOLVED_MARK`, or "" for no mark.
    """
    return mark + text if mark == LOWER_BOUND_MARK else text + mark


def notes_on_marks(texts: Iterable[str]) -> list[str]:
    """Return a sentence that explains each mark which occurs in some texts.

    Args:
        texts: Formatted numbers, with their marks.
    """
    joined = "".join(texts)
    return [note for mark, note in _NOTES_BY_MARK.items() if mark in joined]
