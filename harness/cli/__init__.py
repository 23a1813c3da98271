"""The command line. A command's module loads only when it runs, so `--help` is instant."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from .exit_codes import BAD_INPUT, INTERRUPTED, SOLVER_FAILED
from .parser import parser

_PLAIN = {
    "∈": "in",
    "Σ": "sum",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∉": "not in",
    "∅": "{}",
    "·": "*",
    "\u2212": "-",
    "→": "->",
}


def _in_plain_signs(error: UnicodeError) -> tuple[str, int]:
    """For output in a code page that lacks them, as on Windows once it is redirected."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    return _PLAIN.get(sign, sign.encode("ascii", "backslashreplace").decode()), error.start + 1


codecs.register_error("meshslot", _in_plain_signs)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="meshslot")
    try:
        return _run(arguments.module, arguments.command.replace("-", "_"), arguments)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as in `meshslot explain ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"meshslot: {error.strerror}.", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BAD_INPUT


def _run(module: str, command: str, arguments: object) -> int:
    from ...instances.errors import MeshslotError, SolverError, printable

    try:
        code: int = getattr(import_module(f".{module}", __name__), f"run_{command}")(arguments)
        sys.stdout.flush()
    except MeshslotError as error:
        print(f"meshslot: {printable(str(error))}", file=sys.stderr)
        return SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT
    return code
