"""The command `replay`, which simulates a schedule on lossy links."""

from argparse import Namespace
from pathlib import Path

from ....instances import check, replay
from ...console import say
from ...plotting.figures import save_figure
from ...plotting.replay_plot import plot_replay
from ...report.replay import replay_lines
from ..exit_codes import DONE
from ..inputs import read_and_describe_network
from ..lossy_inputs import read_given_schedule, with_loss_of_trace
from ..output_paths import require_picture, require_writable


def run(flags: Namespace) -> int:
    """Print what the schedule delivers, and draw that if `--plot` is given.

    Args:
        flags: The parsed command line.

    Returns:
        The exit code.

    Raises:
        InputError: If a flag is wrong, or if a file cannot be read or written.
    """
    require_writable([flags.plot], flags)
    require_picture(flags.plot, (".png", ".pdf", ".svg"))
    instance = read_and_describe_network(flags.instance, flags).instance
    schedule = read_given_schedule(instance, flags)
    lossy = with_loss_of_trace(instance, flags)
    outcome = replay(lossy, schedule, flags.runs, flags.seed)
    try:
        if flags.plot:
            save_figure(plot_replay(lossy, outcome), Path(flags.plot))
    finally:  # a plot that cannot be written must not cost the numbers
        verdict = check(instance, schedule)
        if not verdict:
            say(f"With these flags it is not valid, even without loss: {verdict.violations[0]}")
        print(*replay_lines(lossy, outcome), sep="\n")
    if flags.plot:
        say(f"Wrote {flags.plot}.")
    return DONE
