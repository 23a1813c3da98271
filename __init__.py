"""Routing and link scheduling for wireless mesh networks: one model, many solvers."""

from typing import TYPE_CHECKING

from ._runtime.lazy_exports import lazy_exports

if TYPE_CHECKING:
    from .harness import compare
    from .instances import (
        Flow,
        InputError,
        Instance,
        Link,
        MeshslotError,
        Node,
        UnsupportedError,
        check,
        load,
        replay,
        save,
    )
    from .models import Formulation
    from .solvers import (
        Answer,
        Options,
        Problem,
        Result,
        Settings,
        Solver,
        Status,
        StopReason,
        solve,
    )

__all__ = [
    "Answer",
    "Flow",
    "Formulation",
    "InputError",
    "Instance",
    "Link",
    "MeshslotError",
    "Node",
    "Options",
    "Problem",
    "Result",
    "Settings",
    "Solver",
    "Status",
    "StopReason",
    "UnsupportedError",
    "check",
    "compare",
    "load",
    "replay",
    "save",
    "solve",
]
__getattr__ = lazy_exports(
    __name__,
    {
        ".harness": "compare",
        ".instances": "Flow InputError Instance Link MeshslotError Node UnsupportedError "
        "check load replay save",
        ".models": "Formulation",
        ".solvers": "Answer Options Problem Result Settings Solver Status StopReason solve",
    },
)
