"""Frames that are counted from a network's shortest frame, such as `shortest+1`.

The number after `shortest` is the frame's *offset*. It can be used only once the shortest frame
has been proved.
"""

import re

from ...instances import InputError, Instance
from ..interface import DEFAULT_TIME_LIMIT
from ..result import Result, Status

_RELATIVE_FRAME = re.compile(r"\s*shortest(?:\s*(?P<sign>[+-])\s*(?P<slots>\d{1,9}))?\s*", re.ASCII)


def offset_of(text: str) -> int | None:
    """Return the offset in slots, or None if the text does not name a relative frame.

    Args:
        text: What a user typed. "shortest-1" has the offset -1, and "shortest" has the offset 0.
    """
    match = _RELATIVE_FRAME.fullmatch(text)
    if match is None:
        return None
    return int(match["sign"] + match["slots"]) if match["sign"] else 0


def offset_text(offset: int) -> str:
    """Return a relative frame as a user would type it, such as "shortest-1".

    Args:
        offset: The slots that are added to the shortest frame.
    """
    return f"shortest{offset:+}" if offset else "shortest"


def without_objective(instance: Instance) -> Instance:
    """Return the instance whose shortest frame is meant.

    Args:
        instance: The instance of the runs. Its objective is dropped, since an objective needs a
            fixed frame.
    """
    return instance.replace(objective=None) if instance.objective else instance


def seconds_for_proof(time_limit: float) -> float:
    """Return the time limit for proving a shortest frame, which is at least the default limit.

    Args:
        time_limit: The time limit of the runs that need the frame, in seconds.
    """
    return max(time_limit, DEFAULT_TIME_LIMIT)


def frame_at_offset(proof: Result, offset: int) -> int:
    """Count a frame from the shortest one.

    Args:
        proof: The result of a run that sought the network's shortest frame.
        offset: The slots to add to the shortest frame. The offset may be negative.

    Returns:
        The frame length in slots.

    Raises:
        InputError: If the run did not prove the shortest frame, or if no slot would be left.
    """
    asked = f"--T shortest{offset:+}"
    if proof.status != Status.OPTIMAL or proof.T is None:
        raise InputError(
            f"{asked} needs the shortest frame of {proof.instance}, and {proof.solver} did not "
            f"prove it. {_describe_failed_proof(proof)}"
        )
    if proof.T + offset < 1:
        raise InputError(
            f"{asked} leaves no slot on {proof.instance}, whose shortest frame has {proof.T}."
        )
    return proof.T + offset


def _describe_failed_proof(proof: Result) -> str:
    if proof.status not in (Status.FEASIBLE, Status.UNKNOWN):
        return f"The run's status is {proof.status}. {proof.message or ''}".strip()
    at_most = f" and at most {proof.T}" if proof.found else ""
    return (
        f"That frame has at least {proof.lower_bound or 1}{at_most} slots. Give T as a number, or "
        f"a --time-limit over {DEFAULT_TIME_LIMIT:g} s."
    )
