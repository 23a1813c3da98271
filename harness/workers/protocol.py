"""What a command and its worker process say to each other. Both directions are streams of pickles.

The command writes requests to the worker process's standard input:

- an `Instance`, which holds for the tasks that follow,
- a dictionary of a `Task`'s other fields, which asks for a run, or
- a function without parameters, which asks for a call.

An instance is sent only when it changes. So the runs on one instance share a single object in the
worker process, and with it all that has been worked out from that instance and cached.

The worker process answers on its standard output, with pairs of a `MessageKind` and a content.
"""

import pickle
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, BinaryIO

from ...instances import Instance
from .task import Task


class MessageKind(Enum):
    """What a message from a worker process means, and what its content is.

    Attributes:
        ENVIRONMENT: The content is a dictionary of versions and hardware. The message comes a
            second time if the solver turns out to have a version.
        STARTED: The run or the call begins, and so does its clock. The content is None.
        PROGRESS: The content is the best `Result` so far.
        NOTICE: The content is a line that meshslot has logged for the user.
        DONE: The content is the final `Result` of a run, or the value of a call.
        FAILED: A call raised an exception, and the content describes it. A run never sends this:
            its failure is a `Result` too.
        TIMED_OUT: No message came before the deadline. The command makes this message itself.
        DIED: The output of the process has ended. The command makes this message itself too.
    """

    ENVIRONMENT = auto()
    STARTED = auto()
    PROGRESS = auto()
    NOTICE = auto()
    DONE = auto()
    FAILED = auto()
    TIMED_OUT = auto()
    DIED = auto()


Request = Task | Callable[[], Any]
Message = tuple[MessageKind, Any]


class RequestEncoder:
    """The command's side of the requests to one worker process."""

    def __init__(self) -> None:
        self._last_instance: Instance | None = None

    def encode(self, request: Request) -> Iterator[object]:
        """Yield the objects to pickle for a request, in the order in which to send them.

        Args:
            request: A task to run, or a function to call.
        """
        if not isinstance(request, Task):
            yield request
            return
        fields = vars(request).copy()
        instance = fields.pop("instance")
        if instance is not self._last_instance:
            yield instance
            self._last_instance = instance
        yield fields


def read_requests(stream: BinaryIO) -> Iterator[Request]:
    """Yield each request as it comes in. This is the worker process's side.

    Args:
        stream: The pickles of what a `RequestEncoder` has yielded.

    Raises:
        EOFError: When the command has closed the stream.
    """
    while True:
        received = pickle.load(stream)
        if isinstance(received, Instance):
            instance = received
        elif isinstance(received, dict):
            yield Task(instance, **received)
        else:
            yield received
