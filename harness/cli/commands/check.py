"""`check`."""

from argparse import Namespace

from ....instances import check
from ....instances.periodic import note_on_repeating
from ....solvers.host.lossy_delivery import on_lossy_links
from ...console import say
from ..exit_codes import DONE, NO_SCHEDULE
from ..inputs import announced, stored_result


def run_check(flags: Namespace) -> int:
    instance = announced(flags.instance, flags).instance
    schedule, T, objective = stored_result(flags.result, instance, flags.encoding)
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
        arrival, note = on_lossy_links(instance, schedule)
        say(note)
        if arrival and arrival.share < (instance.reliability or 0):
            return NO_SCHEDULE
    # A result does not get to waive a rule for itself.
    if not verdict and objective == "delivered" and instance.must_deliver_all:
        say("The result sought the most packets. To check it without (2): --objective delivered")
    return DONE if verdict else NO_SCHEDULE
