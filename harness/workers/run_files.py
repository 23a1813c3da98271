"""The files through which a worker's command learns of a run even if the worker is killed.

A message for each report of a solver's counts would keep the command busy. So the worker
overwrites one line in a file, which the command reads only if the run does not end by itself.
"""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

_STANDARD_OUTPUT = 1
_STANDARD_ERROR = 2


class RunFiles:
    """The effort and the log of a worker's current run, in the worker's temporary folder."""

    def __init__(self, folder: str) -> None:
        self._effort_path = Path(folder, "meshslot-effort.json")
        self._log_path = Path(folder, "meshslot-run.log")

    @cached_property
    def _effort_file(self) -> BinaryIO:
        return self._effort_path.open("wb", buffering=0)

    def write_effort(self, fields: Mapping[str, Any]) -> None:
        """In the worker: replace the effort so far, which is given as fields of a `Result`."""
        self._effort_file.seek(0)
        self._effort_file.write(json.dumps(fields).encode() + b"\n")

    def read_effort(self) -> dict[str, Any]:
        """In the command: return the fields that were written last, if any were."""
        try:
            # What follows the first line is left over from a longer line.
            return dict(json.loads(self._effort_path.read_bytes().partition(b"\n")[0]))
        except (OSError, ValueError):
            return {}

    @contextmanager
    def capturing_log(self) -> Iterator[None]:
        """In the worker: send all output in the block to the log, also that of native code."""
        usual = os.dup(_STANDARD_ERROR)
        try:
            with self._log_path.open("wb") as log:
                _send_output_to(log.fileno())
            yield
        finally:
            _send_output_to(usual)
            os.close(usual)

    def read_log(self) -> str:
        """In the command: return the log of the latest run, and remove it."""
        if not self._log_path.exists():
            return ""
        text = self._log_path.read_text(encoding="utf-8", errors="replace")
        self._log_path.unlink()
        return text


def _send_output_to(descriptor: int) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    os.dup2(descriptor, _STANDARD_OUTPUT)
    os.dup2(descriptor, _STANDARD_ERROR)
