"""Passing on the log of a library that writes only to a stream, or only to a file."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

Log = Callable[[str], object]


class LogStream(io.TextIOBase):
    """A text stream that gives all that is written to `log`."""

    def __init__(self, log: Log) -> None:
        self._log = log

    def write(self, text: str) -> int:
        self._log(text)
        return len(text)


@contextmanager
def followed_file(
    log: Log | None, write_to: Callable[[str], object]
) -> Iterator[Callable[[], None]]:
    """Give a library a temporary file for its log, if there is a `log` to pass that on to.

    Args:
        log: The function that takes the text, or None if nobody has asked for the log.
        write_to: Tells the library the name of the file.

    Yields:
        A function that passes on what the library has written since the function's last call.
    """
    if log is None:
        yield lambda: None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "solver.log")
        path.touch()
        write_to(str(path))
        with path.open(errors="replace") as file:

            def pass_on() -> None:
                if text := file.read():
                    log(text)

            yield pass_on
