"""The largest input that meshslot takes. docs/files.md states the same numbers."""

from .._runtime.errors import InputError

NODES = 5_000
FILE_BYTES = 256 * 2**20  # also once unpacked; a full gain matrix of 5,000 nodes takes 215 MB
LINE_CHARACTERS = 1_000_000  # in a table
NESTING = 32  # of JSON and XML
CONTAINERS = 2_000_000  # lists, objects or tags: each costs a hundred bytes, for two in the file
SHEET_CELLS = 26_000_000  # a labelled matrix of 5,000 nodes, with room to spare
NAME_CHARACTERS = 200
PACKETS = 100_000  # a backlog, an arrival or a rate
SLOTS = 100_000
FRAMES_IN_RANGE = 1_000
FLOWS = 10_000
RUNS = 1_000_000
CHANNELS = 16
POWER_LEVELS = 16
DECIBELS = 300
LOSS_SAMPLES = 5_000_000  # pairs times sweeps times channels


def require_at_most(what: str, value: int, limit: int) -> None:
    if value > limit:
        raise InputError(f"{what} is {value:,}, over the limit of {limit:,}.")
