"""Giving a network the loss that another trace of it measured.

A schedule that was planned on Monday's trace can then be replayed on Tuesday's.
"""

import numpy as np

from ..._runtime.errors import InputError
from ..._runtime.messages import join_names
from ..loss import Loss
from ..network import Instance

MAX_SHIFT_DB = 100  # keeps the fades finite where the trace has no gain for a pair


def apply_trace(instance: Instance, trace: Instance) -> Instance:
    """Return an instance with the delivery ratios and the signal levels of another trace.

    The instance keeps its gains, so that its links and their rates stay as they were planned. The
    difference between the two gains of a pair goes into that pair's fades instead. Only a pair that
    has no gain in the instance takes the trace's gain.

    Args:
        instance: The network for which a schedule was planned.
        trace: The same network, read from another trace. Nodes are matched by their ids, and those
            that the instance lacks are ignored.

    Raises:
        InputError: If the trace has no delivery ratios, or none between the instance's nodes.
    """
    if trace.loss is None:
        raise InputError(f"{trace.name} has no delivery ratios, so there is no loss to replay.")
    loss = trace.loss.among(instance.index)
    if loss is None:
        nodes = join_names(list(instance.index))
        raise InputError(f"{trace.name} has no pair of the nodes {nodes}.")

    entries = _gain_entries(instance, loss)
    traced_db = trace.gain_db[_gain_entries(trace, loss)]
    gain_db = instance.gain_db.copy()
    gain_db[entries] = np.where(np.isfinite(gain_db[entries]), gain_db[entries], traced_db)

    with np.errstate(invalid="ignore"):  # with no gain in either, the difference is NaN, and so 0
        shift_db = np.nan_to_num(traced_db - gain_db[entries]).clip(-MAX_SHIFT_DB, MAX_SHIFT_DB)
    fades_db = np.zeros(loss.ratios.shape) if loss.fades_db is None else loss.fades_db
    shifted_loss = loss.replace(fades_db=fades_db + shift_db[:, None])
    return instance.replace(gain_db=gain_db, loss=shifted_loss)


def _gain_entries(instance: Instance, loss: Loss) -> tuple[list[int], list[int]]:
    """Return the rows and the columns at which the measured pairs stand in `instance.gain_db`."""
    senders = [instance.index[sender] for sender, _ in loss.pairs]
    receivers = [instance.index[receiver] for _, receiver in loss.pairs]
    return senders, receivers
