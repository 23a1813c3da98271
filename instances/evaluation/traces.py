"""A network under the loss that another trace of it measured."""

import numpy as np

from ..._runtime.errors import InputError, listed
from ..network import Instance


def under_trace(instance: Instance, trace: Instance) -> Instance:
    """Links and rates stay as planned. What gets through, and how loudly, is the trace's."""
    if trace.loss is None:
        raise InputError(f"{trace.name} has no delivery ratios, so there is no loss to replay.")
    rows = {p: k for k, p in enumerate(trace.loss.pairs) if instance.index.keys() >= set(p)}
    if (loss := trace.loss.taken(rows)) is None:
        raise InputError(f"{trace.name} has no pair of the nodes {listed(list(instance.index))}.")
    here, there = (
        tuple(np.array([[n.index[end] for end in p] for p in rows]).T) for n in (instance, trace)
    )
    gain_db, heard_db = instance.gain_db.copy(), trace.gain_db[there]
    gain_db[here] = np.where(np.isfinite(gain_db[here]), gain_db[here], heard_db)
    fades_db = np.zeros(loss.ratios.shape) if loss.fades_db is None else loss.fades_db
    with np.errstate(invalid="ignore"):
        shift_db = np.nan_to_num(heard_db - gain_db[here]).clip(-100, 100)
    return instance.replace(
        gain_db=gain_db, loss=loss.replace(fades_db=fades_db + shift_db[:, None])
    )
