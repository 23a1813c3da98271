"""The command `import`, which turns a user's file into an instance in meshslot's own format."""

from argparse import Namespace

from ....instances import save
from ..exit_codes import DONE
from ..inputs import read_network
from ..output_paths import require_writable


def run(flags: Namespace) -> int:
    """Read a network, save the instance, and print what was understood.

    Args:
        flags: The parsed command line.

    Returns:
        The exit code.

    Raises:
        InputError: If a flag is wrong, or if a file cannot be read or written.
    """
    require_writable([flags.out], flags)
    network = read_network(flags.instance, flags)
    try:
        network.require_paths()
        save(network.instance, flags.out)
    finally:
        print(network, flush=True)  # after an error too, as the summary may show its cause
    print(f"Wrote {flags.out}.")
    return DONE
