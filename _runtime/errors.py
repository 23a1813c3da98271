"""The exceptions that meshslot raises on purpose."""


class MeshslotError(Exception):
    """The root of the family. Its message is written for the user."""


class InputError(MeshslotError, ValueError):
    """A file, a name or an option is wrong."""


class UnsupportedError(MeshslotError):
    """A solver cannot take this problem. `solve` turns it into the status `unsupported`."""


class SolverError(MeshslotError):
    """A solver is missing or has failed."""


def shown(value: object, width: int = 60) -> str:
    """A user's value for a message: quoted, short and free of control characters."""
    text = printable(str(value)[: width + 1]).replace("\n", "\\n")
    return f'"{text[:width]}..."' if len(text) > width else f'"{text}"'


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def listed(names: list[str], most: int = 12) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
