"""The command `test-solver`, which runs the conformance kit on a solver."""

from argparse import Namespace

from ...._runtime.messages import escape_unprintable
from ...verification.solvers import run_checks
from ..exit_codes import DONE, NO_SCHEDULE


def run(flags: Namespace) -> int:
    """Print the outcome of each check as soon as it is known, and then a summary.

    Args:
        flags: The parsed command line.

    Returns:
        `DONE` if the solver passes every check, and `NO_SCHEDULE` otherwise.

    Raises:
        InputError: If the spec names no solver that can be loaded.
    """
    checks = []
    for check in run_checks(flags.spec, flags.time_limit):
        print(escape_unprintable(str(check)), flush=True)
        checks.append(check)
    failed = [check for check in checks if check.fault]
    if failed:
        print(f"{flags.spec} fails {len(failed)} of {len(checks)} checks.")
        return NO_SCHEDULE
    print(f"{flags.spec} passes all {len(checks)} checks.")
    return DONE
