"""What the commands `replay` and `cells` share: a schedule, and the loss of another trace."""

from argparse import Namespace

from ..._runtime.messages import join_names
from ...instances import InputError, Instance, Schedule
from ...instances.evaluation.traces import apply_trace
from ..console import say
from .inputs import read_and_describe_network
from .schedule_input import read_schedule_file


def read_given_schedule(instance: Instance, flags: Namespace) -> Schedule:
    """Return the schedule that the command line names.

    Args:
        instance: The network that the schedule is for.
        flags: The parsed command line.

    Raises:
        InputError: If the file cannot be read, or holds no schedule.
    """
    schedule = read_schedule_file(flags.result, instance, flags.encoding).schedule
    if schedule is None:
        raise InputError(f"{flags.result} holds no schedule.")
    return schedule


def with_loss_of_trace(instance: Instance, flags: Namespace) -> Instance:
    """Return the instance with the loss that `--trace` measured, or unchanged without that flag.

    Args:
        instance: The network.
        flags: The parsed command line.

    Raises:
        InputError: If the trace cannot be read.
    """
    if flags.trace is None:
        return instance
    # Only the trace's links matter, so the flags about traffic and about dropping are reset.
    for_the_trace = {
        "gateway": list(instance.gateways),
        "radio": flags.radio or "tsch",
        "backlog": 1,
        "drop_unreachable": False,
        "bar": None,
        "objective": None,
        "flows": None,
        "slot_ms": None,
        "packet_bytes": None,
        "flow_columns": None,
        "radios": None,
    }
    trace_flags = Namespace(**vars(flags) | for_the_trace)
    trace = read_and_describe_network(flags.trace, trace_flags).instance
    if absent := [node for node in instance.index if node not in trace.index]:
        say(f"Not in the trace, and so never heard: {join_names(absent)}.")
    return apply_trace(instance, trace)
