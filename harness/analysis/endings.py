"""How each run ended, and the marks that numbers get from runs which did not finish.

A run is *stopped* if a limit or Ctrl-C ended it. A run is *cut short* if it was stopped or gave
up. To solve its problem, such a run would have needed more than it spent.
"""

from collections.abc import Iterable

from ...solvers.result import FAILED, STOPPED, Status, StopReason
from ..study.records import Run

# A run with one of these statuses measures nothing.
TROUBLES = (*FAILED, Status.UNSUPPORTED)

LOWER_BOUND_MARK = "≥"  # before a number
UNSOLVED_MARK = "*"  # after a number
LOWER_BOUND_NOTE = (
    f"{LOWER_BOUND_MARK} marks a lower bound: it includes runs that a limit stopped or that gave "
    "up, at what those runs had spent."
)
UNSOLVED_NOTE = (
    f"{UNSOLVED_MARK} marks a value that rests in part on runs which a limit stopped, which gave "
    "up, or which are charged their time limit."
)

IN_WORDS = {
    StopReason.TIME_LIMIT: "time limit",
    StopReason.WORK_LIMIT: "work limit",
    StopReason.GAVE_UP: "gave up",
    StopReason.INTERRUPTED: "interrupted",
}


def stop_reason_of(run: Run) -> StopReason:
    """Return why a run stopped. For a store that holds no reason, infer one from the seconds."""
    result = run.result
    if result.stop_reason is not None:
        return result.stop_reason
    if result.status in TROUBLES:
        return StopReason.FAILED
    if run.decided:
        return StopReason.FINISHED
    building = result.build_seconds or 0
    limit = run.cell.time_limit
    if building:
        # Some MIP solvers get `call.whole_seconds` of the rest. To import it would load Pyomo.
        limit = min(limit, building + max(1, int(limit - building + 0.25)))
    if (result.solve_seconds or 0) + building >= 0.9 * limit:
        return StopReason.TIME_LIMIT
    return StopReason.FINISHED if result.found else StopReason.GAVE_UP


def was_stopped(run: Run) -> bool:
    """Tell whether a limit or Ctrl-C ended the run."""
    return stop_reason_of(run) in STOPPED


def gave_up(run: Run) -> bool:
    """Tell whether the solver ended the run by a rule of its own, without what it sought."""
    return stop_reason_of(run) == StopReason.GAVE_UP


def was_cut_short(run: Run) -> bool:
    """Tell whether the run was stopped or gave up."""
    return stop_reason_of(run) in IN_WORDS


def was_declined(run: Run) -> bool:
    """Tell whether the solver declined the problem, and so never competed on it."""
    return run.result.status == Status.UNSUPPORTED


def marked(text: str, mark: str) -> str:
    """Attach a mark to a number's text, on the side where that mark belongs."""
    return mark + text if mark == LOWER_BOUND_MARK else text + mark


def notes_on_marks(texts: Iterable[str]) -> list[str]:
    """Return the explanation of each mark that occurs in these numbers' texts."""
    joined = "".join(texts)
    notes = {LOWER_BOUND_MARK: LOWER_BOUND_NOTE, UNSOLVED_MARK: UNSOLVED_NOTE}
    return [note for mark, note in notes.items() if mark in joined]
