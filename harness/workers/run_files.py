"""The files through which the command learns of a run even if its worker process is killed.

A message for each report of a solver's counts would keep the command busy. So the worker process
overwrites one line in a file, which the command reads only if the run does not end by itself. A log
that is to be kept goes to a second file.
"""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

# The file descriptors of the standard streams.
STANDARD_INPUT = 0
STANDARD_OUTPUT = 1
STANDARD_ERROR = 2


class RunFiles:
    """The effort and the log of a worker process's current run.

    The command and the worker process each have one of these objects, for the same folder.

    Args:
        folder: The worker process's temporary folder.
    """

    def __init__(self, folder: str) -> None:
        self._effort_path = Path(folder, "meshslot-effort.json")
        self._log_path = Path(folder, "meshslot-run.log")

    @cached_property
    def _effort_file(self) -> BinaryIO:
        return self._effort_path.open("wb", buffering=0)

    def write_effort(self, fields: Mapping[str, Any]) -> None:
        """In the worker process: replace the effort so far.

        Args:
            fields: The effort, as values for fields of a `Result`.
        """
        self._effort_file.seek(0)
        self._effort_file.write(json.dumps(fields).encode() + b"\n")

    def read_effort(self) -> dict[str, Any]:
        """Return, in the command, the fields that were written last, or none if none were."""
        try:
            # What follows the first line is left over from a longer line.
            return dict(json.loads(self._effort_path.read_bytes().partition(b"\n")[0]))
        except (OSError, ValueError):
            return {}

    @contextmanager
    def capturing_log(self) -> Iterator[None]:
        """In the worker process: send all output to the log, also that of native code.

        Yields:
            Nothing. After the block, the output goes to standard error again.
        """
        original_error_stream = os.dup(STANDARD_ERROR)
        try:
            with self._log_path.open("wb") as log:
                _send_output_to(log.fileno())
            yield
        finally:
            _send_output_to(original_error_stream)
            os.close(original_error_stream)

    def read_log(self) -> str:
        """Return, in the command, the log of the latest run, and remove its file."""
        if not self._log_path.exists():
            return ""
        text = self._log_path.read_text(encoding="utf-8", errors="replace")
        self._log_path.unlink()
        return text


def _send_output_to(descriptor: int) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    os.dup2(descriptor, STANDARD_OUTPUT)
    os.dup2(descriptor, STANDARD_ERROR)
