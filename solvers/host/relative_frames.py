"""Frames that are counted from a network's shortest frame, such as `shortest+1`.

The number after `shortest` is the frame's *offset*. It can be used only once the shortest frame
has been proved.
"""

import re

from ...instances import InputError, Instance
from ..interface import DEFAULT_TIME_LIMIT
from ..result import Result, Status

_RELATIVE_FRAME = re.compile(r"\s*shortest(?:\s*([+-])\s*(\d{1,9}))?\s*", re.ASCII)


def offset_of(text: str) -> int | None:
    """Return the offset in a text such as "shortest-1", or None if the text is not of that form."""
    match = _RELATIVE_FRAME.fullmatch(text)
    if match is None:
        return None
    return int(match[1] + match[2]) if match[1] else 0


def offset_text(offset: int) -> str:
    """Write an offset as a user would type it, such as "shortest-1"."""
    return f"shortest{offset:+}" if offset else "shortest"


def without_objective(instance: Instance) -> Instance:
    """Return the instance whose shortest frame is meant: an objective needs a fixed frame."""
    return instance.replace(objective=None) if instance.objective else instance


def seconds_for_proof(time_limit: float) -> float:
    """Return the time limit for proving a shortest frame, given the time limit of the runs."""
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
            f"prove it. {_what_is_known(proof)}"
        )
    if proof.T + offset < 1:
        raise InputError(
            f"{asked} leaves no slot on {proof.instance}, whose shortest frame has {proof.T}."
        )
    return proof.T + offset


def _what_is_known(proof: Result) -> str:
    if proof.status not in (Status.FEASIBLE, Status.UNKNOWN):
        return f"The run's status is {proof.status}. {proof.message or ''}".strip()
    at_most = f" and at most {proof.T}" if proof.found else ""
    return (
        f"That frame has at least {proof.lower_bound or 1}{at_most} slots. Give T as a number, or "
        f"a --time-limit over {DEFAULT_TIME_LIMIT:g} s."
    )
