"""The command `check`, which gives a schedule to the independent checker."""

from argparse import Namespace

from ....instances import check
from ....instances.objectives import must_deliver_all
from ....instances.periodic import note_on_repeating
from ....solvers.host.lossy_delivery import assess_lossy_delivery
from ...console import say
from ..exit_codes import DONE, NO_SCHEDULE
from ..inputs import read_and_describe_network
from ..schedule_input import read_schedule_file


def run(flags: Namespace) -> int:
    """Print the checker's verdict and, on lossy links, the share that is delivered.

    Args:
        flags: The parsed command line.

    Returns:
        `DONE` if the schedule is valid and reaches any reliability asked for, else `NO_SCHEDULE`.

    Raises:
        InputError: If a flag is wrong, or if a file cannot be read or written.
    """
    instance = read_and_describe_network(flags.instance, flags).instance
    schedule, T, objective = read_schedule_file(flags.result, instance, flags.encoding)
    if schedule is None:
        print(f"not valid: {flags.result} holds no schedule")
        return NO_SCHEDULE
    if flags.physical:
        instance = instance.replace(interference="physical", interference_range_db=None)
    verdict = check(instance, schedule, T)
    print(verdict)
    if verdict and (repeating := note_on_repeating(instance, schedule)):
        say(repeating)
    if verdict and (instance.loss or instance.reliability):
        delivery, note = assess_lossy_delivery(instance, schedule)
        say(note)
        if delivery and delivery.share < (instance.reliability or 0):
            return NO_SCHEDULE
    # A result does not get to waive a rule for itself.
    if not verdict and instance.must_deliver_all and not must_deliver_all(str(objective)):
        say(f"The result sought the most packets. To check it without (2): --objective {objective}")
    return DONE if verdict else NO_SCHEDULE
