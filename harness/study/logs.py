"""The files in which a study with `--log` keeps each solver's own log."""

import re
from pathlib import Path

from ..._runtime.atomic_files import make_folder, write_text
from .records import Cell

FOLDER = "logs"
MAX_CHARACTERS_OF_A_NAME = 40


def log_name(cell: Cell) -> str:
    """Return the path of a run's log, counted from the study's folder."""
    parts = [cell.instance, f"T{cell.T}" if cell.T else "shortest", cell.solver, cell.formulation]
    if cell.load is not None:
        parts.insert(1, f"load{cell.load}")
    # Names are users' text. The start of the key tells apart those that lose their difference here.
    safe = [re.sub(r"[^A-Za-z0-9]+", "-", part)[-MAX_CHARACTERS_OF_A_NAME:] for part in parts]
    stem = "_".join(part.strip("-") for part in safe)
    return f"{FOLDER}/{stem}_seed{cell.seed}_{cell.key[:8]}.log"


def write_log(folder: Path, cell: Cell, text: str) -> None:
    """Write a run's log into the study's folder."""
    make_folder(folder / FOLDER)
    write_text(folder / log_name(cell), text)
