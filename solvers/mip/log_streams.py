"""Passing on the log of a library that writes only to a stream, or only to a file."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

Log = Callable[[str], object]  # takes a piece of a log, as `Options.log` does


class LogStream(io.TextIOBase):
    """A text stream that passes on all that is written to it.

    Args:
        log: The function that takes the text.
    """

    def __init__(self, log: Log) -> None:
        self._log = log

    def write(self, text: str) -> int:
        """Give the text to the log at once. See `io.TextIOBase.write`."""
        self._log(text)
        return len(text)


@contextmanager
def follow_log_file(
    log: Log | None, set_log_file: Callable[[str], object]
) -> Iterator[Callable[[], None]]:
    """Give a library a temporary file for its log, if there is a `log` to pass that on to.

    Args:
        log: The function that takes the text, or None if nobody has asked for the log.
        set_log_file: Tells the library the name of the file.

    Yields:
        A function that passes on what the library has written since the function's last call.
    """
    if log is None:
        yield lambda: None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "solver.log")
        path.touch()
        set_log_file(str(path))
        with path.open(errors="replace") as file:

            def forward_new_text() -> None:
                text = file.read()
                if text:
                    log(text)

            yield forward_new_text
