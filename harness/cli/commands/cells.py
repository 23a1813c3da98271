"""The command `cells`, which writes a schedule for a TSCH stack and for the simulator TSCH-Sim."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.atomic_files import make_folder
from ....instances import replay
from ...console import say
from ...tsch.cells import Slotframe
from ...tsch.tsch_sim import write_tsch_sim
from ..exit_codes import DONE
from ..inputs import read_and_describe_network
from ..lossy_inputs import read_given_schedule, with_loss_of_trace
from ..output_paths import require_writable

DEFAULT_SLOT_MS = 10.0


def run(flags: Namespace) -> int:
    """Write each node's cells, and warn of what a radio stack could not hold.

    Args:
        flags: The parsed command line.

    Returns:
        The exit code.

    Raises:
        InputError: If a file cannot be read or written, or if TSCH cannot carry the schedule.
    """
    folder = Path(flags.out)
    instance = read_and_describe_network(flags.instance, flags).instance
    slot_ms = DEFAULT_SLOT_MS if flags.slot_ms is None else flags.slot_ms
    slotframe = Slotframe(instance, read_given_schedule(instance, flags), slot_ms)
    lossy = with_loss_of_trace(instance, flags)
    outcome = replay(lossy, slotframe.schedule)
    make_folder(folder)
    require_writable([str(folder / name) for name in ("cells.csv", "nodes.csv")], flags)
    slotframe.write(folder, outcome)
    write_tsch_sim(folder / "tsch-sim", slotframe, lossy)
    duration_ms = slotframe.length * slotframe.slot_ms
    print(f"A slotframe of {slotframe.length} slots, {duration_ms:g} ms. {outcome}")
    for warning in slotframe.warnings(outcome, flags.max_cells, flags.max_buffers):
        say(f"Warning: {warning}")
    if "noise" in instance.variants:
        say("Warning: the replay counts noise_db, but the files for TSCH-Sim leave it out.")
    say(f"Wrote cells.csv, nodes.csv and tsch-sim/config.json in {folder}.")
    return DONE
