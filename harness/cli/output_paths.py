"""Checking the files that a command is to write, before the command does any work."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..._runtime.messages import quote_value
from ...instances import InputError

_FLAGS_WITH_INPUT_FILES = ("instance", "radio", "flows", "result", "trace")


def require_picture(name: str | None, suffixes: Sequence[str]) -> None:
    """Check the file name given to `--plot`.

    Args:
        name: The name, or None if no plot is wanted.
        suffixes: The suffixes that the command can write, such as ".png".

    Raises:
        InputError: If the name has another suffix.
    """
    if name and Path(name).suffix.lower() not in suffixes:
        raise InputError(f"--plot {name}: the name must end in {', '.join(suffixes)}.")


def require_writable(outputs: Iterable[str | None], flags: Namespace) -> None:
    """Check that each output can be written, and that it would overwrite no file of the command.

    Args:
        outputs: The files to write, with None for each that is not wanted.
        flags: The parsed command line, which names the input files.

    Raises:
        InputError: If an output is an input, another output or a folder, or if its folder is
            missing or read-only.
    """
    inputs = (getattr(flags, flag, None) for flag in _FLAGS_WITH_INPUT_FILES)
    in_use = {os.path.realpath(name) for name in inputs if name}
    for output in outputs:
        if output is None:
            continue
        path = os.path.realpath(output)
        if path in in_use:
            raise InputError(f"Cannot write {output}: that would overwrite an input or an output.")
        if os.path.isdir(path):
            raise InputError(f"Cannot write {quote_value(output, 200)}: it is a folder.")
        if not os.path.isdir(Path(path).parent) or not os.access(Path(path).parent, os.W_OK):
            raise InputError(f"Cannot write {output}: its folder is missing or read-only.")
        in_use.add(path)
