"""`import` and `export`."""

from argparse import Namespace

from ....instances import save
from ..exit_codes import DONE
from ..inputs import frame_of, instance_of, reading_of, require_writable


def run_import(flags: Namespace) -> int:
    require_writable([flags.out], flags)
    reading = reading_of(flags.instance, flags)
    try:
        reading.require_paths()
        save(reading.instance, flags.out)
    finally:
        print(reading, flush=True)  # after an error too, as the summary may show its cause
    print(f"Wrote {flags.out}.")
    return DONE


def run_export(flags: Namespace) -> int:
    from ....models.build import build_model, notes_on
    from ....models.inspection.export import export_model, format_of, is_negated

    require_writable([flags.out], flags)
    format_of(flags.out)
    T, instance = frame_of(flags.T), instance_of(flags.instance, flags)
    m = build_model(instance, T, flags.formulation)
    export_model(m, flags.out)
    print(f"Wrote {flags.out}: {m.nvariables():,} variables, {m.nconstraints():,} rows.")
    for note in notes_on(m):
        print(note)
    if is_negated(m, flags.out):
        print("MPS can only minimise, so the objective is negated: its optimum has a minus sign.")
    return DONE
