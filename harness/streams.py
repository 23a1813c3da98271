"""Standard output and standard error that cannot fail, so that a command finishes its files.

A stream fails if its reader has gone, as after `| head`, if it was closed, or if its disk is full.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

_STANDARD_DESCRIPTORS = (0, 1, 2)


class GuardedStream:
    """A text stream that discards all text from its first failure on.

    Args:
        stream: The stream to write to.

    Attributes:
        failure: That first failure, if there was one.
        raises: Whether the failure is also raised, for a command that should then stop.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        self.raises = False

    def write(self, text: str) -> int:
        """Write to the stream, unless the stream has failed.

        Args:
            text: The text to write.

        Returns:
            The length of the text, even if the text was discarded.

        Raises:
            OSError: At the first failure, if `raises` is set.
        """
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        """Flush the stream, and treat a failure as `write` does."""
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[[], object]) -> None:
        if self.failure is not None:
            return
        try:
            action()
        except OSError as error:
            self.failure = error
            # Python flushes the stream again as it exits, and a new worker inherits the descriptor.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self.raises:
                raise


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """In this block, no write to standard output or standard error raises an error.

    Yields:
        Standard output, which knows whether it has failed.
    """
    _fill_closed_descriptors()
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        # Python has no stream for a descriptor that was closed when it started.
        output = GuardedStream(sys.stdout or nowhere)
        errors = GuardedStream(sys.stderr or nowhere)
        with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
            yield output


def _fill_closed_descriptors() -> None:
    """A closed descriptor would go to the next file opened, which would then get a solver's log."""
    for descriptor in _STANDARD_DESCRIPTORS:
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # it gets the lowest number
