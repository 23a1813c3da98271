"""The exceptions that meshslot raises on purpose."""


class MeshslotError(Exception):
    """The base class of meshslot's exceptions. The message is written for the user."""


class InputError(MeshslotError, ValueError):
    """A file, a name or an option is wrong."""


class UnsupportedError(MeshslotError):
    """A solver, the model, the checker or an export cannot take this problem.

    `solve` turns this error into the status `unsupported`.
    """


class SolverError(MeshslotError):
    """A solver is missing or has failed."""
