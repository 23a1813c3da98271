"""The files in which a study with `--log` keeps each solver's own log."""

import re
from pathlib import Path

from ..._runtime.atomic_files import make_folder, write_text
from .records import RunCoordinates

FOLDER = "logs"
MAX_NAME_CHARACTERS = 40


def log_name(coordinates: RunCoordinates) -> str:
    """Return the path of a run's log, counted from the study's folder.

    Args:
        coordinates: The run's coordinates.
    """
    parts = [coordinates.instance]
    if coordinates.load is not None:
        parts.append(f"load{coordinates.load}")
    parts.append(f"T{coordinates.T}" if coordinates.T else "shortest")
    parts += [coordinates.solver, coordinates.formulation]
    # Names are users' text. The start of the key tells apart those that lose their difference here.
    safe = [re.sub(r"[^A-Za-z0-9]+", "-", part)[-MAX_NAME_CHARACTERS:] for part in parts]
    stem = "_".join(part.strip("-") for part in safe)
    return f"{FOLDER}/{stem}_seed{coordinates.seed}_{coordinates.key[:8]}.log"


def write_log(folder: Path, coordinates: RunCoordinates, text: str) -> None:
    """Write a run's log into the study's folder.

    Args:
        folder: The study's folder.
        coordinates: The run's coordinates, which give the file's name.
        text: The solver's own log.

    Raises:
        InputError: If the file cannot be written.
    """
    make_folder(folder / FOLDER)
    write_text(folder / log_name(coordinates), text)
