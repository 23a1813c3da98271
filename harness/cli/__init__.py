"""The command line. A command's module loads only when it runs, so `--help` is instant."""

import codecs
import errno
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from ..streams import guarded_streams
from .exit_codes import BAD_INPUT, DONE, INTERRUPTED, SOLVER_FAILED
from .parser import parser

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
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
    """Run a command, and return its exit code.

    A command whose output is no longer read, as in `meshslot solve ... | head`, still writes its
    files and returns its usual code.
    """
    arguments = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="meshslot")
    with guarded_streams() as output:
        output.raises = arguments.command == "explain"  # whose only result is what it prints
        try:
            code = _run(arguments.module, arguments.command.replace("-", "_"), arguments)
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            code = INTERRUPTED
        except OSError as error:
            if error is output.failure:
                code = DONE
            elif error.errno in _DISK_FULL:
                print(f"meshslot: {error.strerror}.", file=sys.stderr)
                code = BAD_INPUT
            else:
                raise
        output.raises = False
        output.flush()
        if output.failure is not None and output.failure.errno in _DISK_FULL:
            print(f"meshslot: {output.failure.strerror}.", file=sys.stderr)
            return BAD_INPUT
    return code


def _run(module: str, command: str, arguments: object) -> int:
    from ..._runtime.errors import MeshslotError, SolverError, printable

    try:
        code: int = getattr(import_module(f".commands.{module}", __name__), f"run_{command}")(
            arguments
        )
    except MeshslotError as error:
        print(f"meshslot: {printable(str(error))}", file=sys.stderr)
        return SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT
    return code
