"""`replay` and `cells`."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.atomic_files import make_folder
from ...._runtime.errors import listed
from ....instances import InputError, Instance, Schedule, check, replay
from ....instances.evaluation.traces import under_trace
from ...console import say
from ...tsch.cells import Slotframe
from ...tsch.tsch_sim import write_tsch_sim
from ..exit_codes import DONE
from ..inputs import announced, require_picture, require_writable, stored_result

DEFAULT_SLOT_MS = 10.0


def run_replay(flags: Namespace) -> int:
    from ...plotting.figures import save
    from ...report.replay import plot_replay, replay_lines

    require_writable([flags.plot], flags)
    require_picture(flags.plot, (".png", ".pdf", ".svg"))
    instance = announced(flags.instance, flags).instance
    schedule = _schedule(instance, flags)
    outcome = replay(lossy := _with_trace(instance, flags), schedule, flags.runs, flags.seed)
    try:
        if flags.plot:
            save(plot_replay(lossy, outcome), Path(flags.plot))
    finally:
        if not (verdict := check(instance, schedule)):
            say(f"With these flags it is not valid, even without loss: {verdict.violations[0]}")
        print(*replay_lines(lossy, outcome), sep="\n")
    if flags.plot:
        say(f"Wrote {flags.plot}.")
    return DONE


def run_cells(flags: Namespace) -> int:
    folder, instance = Path(flags.out), announced(flags.instance, flags).instance
    slot_ms = DEFAULT_SLOT_MS if flags.slot_ms is None else flags.slot_ms
    frame = Slotframe(instance, _schedule(instance, flags), slot_ms)
    lossy = _with_trace(instance, flags)
    outcome = replay(lossy, frame.schedule)
    make_folder(folder)
    require_writable([str(folder / name) for name in ("cells.csv", "nodes.csv")], flags)
    frame.write(folder, outcome)
    write_tsch_sim(folder / "tsch-sim", frame, lossy)
    print(f"A slotframe of {frame.length} slots, {frame.length * frame.slot_ms:g} ms. {outcome}")
    for warning in frame.warnings(outcome, flags.max_cells, flags.max_buffers):
        say(f"Warning: {warning}")
    if "noise" in instance.variants:
        say("Warning: the replay counts noise_db, but the files for TSCH-Sim leave it out.")
    say(f"Wrote cells.csv, nodes.csv and tsch-sim/config.json in {folder}.")
    return DONE


def _schedule(instance: Instance, flags: Namespace) -> Schedule:
    if (schedule := stored_result(flags.result, instance, flags.encoding).schedule) is None:
        raise InputError(f"{flags.result} holds no schedule.")
    return schedule


def _with_trace(instance: Instance, flags: Namespace) -> Instance:
    if flags.trace is None:
        return instance
    changes = {"gateway": list(instance.gateways), "drop_unreachable": False, "bar": None}
    changes |= {"radio": flags.radio or "tsch", "backlog": 1, "objective": None}
    changes |= {"flows": None, "slot_ms": None, "packet_bytes": None, "flow_columns": None}
    changes |= {"radios": None}
    trace = announced(flags.trace, Namespace(**vars(flags) | changes)).instance
    if absent := [node for node in instance.index if node not in trace.index]:
        say(f"Not in the trace, and so never heard: {listed(absent)}.")
    return under_trace(instance, trace)
