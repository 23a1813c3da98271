"""From a command's flags to its network and its frame length."""

from argparse import Namespace
from dataclasses import replace

from ..._runtime.messages import quote_value
from ...instances import Channel, InputError, Instance, limits
from ...instances.readers.load import LoadedNetwork, read
from ...instances.readers.options import ReadOptions
from ..console import say
from ..ranges import parse_numbers


def read_network(name: str, flags: Namespace) -> LoadedNetwork:
    """Read a network as the flags say, and print nothing.

    Args:
        name: A file, or the name of a scenario.
        flags: The parsed command line.

    Returns:
        The instance, with notes on all that the reader had to interpret.

    Raises:
        InputError: If a flag is wrong, or if the file cannot be read.
    """
    network = read(name, _read_options_of(flags))
    network = replace(network, notes=(*network.notes, *_notes_on_unused_flags(flags)))
    if flags.objective:
        return replace(network, instance=network.instance.replace(objective=flags.objective))
    return network


def read_and_describe_network(name: str, flags: Namespace) -> LoadedNetwork:
    """Read a network, and tell the user what was understood if the reader had to interpret.

    Args:
        name: A file, or the name of a scenario.
        flags: The parsed command line.

    Returns:
        The instance, with the reader's notes.

    Raises:
        InputError: If a flag is wrong, or if the file cannot be read.
    """
    network = read_network(name, flags)
    if network.notes:
        say(str(network))
    return network


def read_solvable_instance(name: str, flags: Namespace) -> Instance:
    """Return the instance that `read_and_describe_network` reads, if every packet has a path.

    Args:
        name: A file, or the name of a scenario.
        flags: The parsed command line.

    Raises:
        InputError: If the network cannot be read, or if a packet cannot reach its destination.
    """
    network = read_and_describe_network(name, flags)
    network.require_paths()
    return network.instance


def parse_single_frame(text: str) -> int:
    """Return the frame length for a command that takes only one.

    Args:
        text: The value of `--T`.

    Raises:
        InputError: If the text is not one number of slots.
    """
    frames = parse_numbers("--T", text, low=1, high=limits.SLOTS)
    if len(frames) > 1:
        raise InputError(f"--T {text} is several frames. `meshslot compare` takes a range.")
    return frames[0]


def _read_options_of(flags: Namespace) -> ReadOptions:
    columns = _parse_columns(flags.columns)
    if flags.slot_ms is not None and not 0.1 <= flags.slot_ms <= 10_000:
        raise InputError(f"--slot-ms is {flags.slot_ms:g}, but must be from 0.1 to 10,000.")
    if flags.packet_bytes is not None and flags.packet_bytes < 1:
        raise InputError(f"--packet-bytes is {flags.packet_bytes}, but must be at least 1.")
    exponent = {} if flags.exponent is None else {"exponent": flags.exponent}
    return ReadOptions(
        gateways=flags.gateway or (),
        backlog=flags.backlog,
        flows=flags.flows,
        flow_columns=_parse_flow_columns(flags.flow_columns),
        slot_ms=flags.slot_ms,
        packet_bytes=flags.packet_bytes,
        channels=flags.channels,
        radios=flags.radios,
        radio=flags.radio,
        link_floor_db=flags.link_floor,
        tx_power_dbm=flags.tx_power,
        gains_as=flags.gains_as,
        gaps=flags.gaps,
        channel=flags.channel,
        use_noise=flags.use_noise,
        propagation=Channel(shadowing_db=flags.shadowing, seed=flags.shadowing_seed, **exponent),
        columns=columns,
        encoding=flags.encoding,
        drop_unreachable=flags.drop_unreachable,
        rssi_offset_db=flags.rssi_offset,
        part=flags.part,
        both_ways=flags.both_ways,
        number_repeats=flags.number_repeats,
        skip_invalid=flags.skip_invalid,
        barred_links=flags.bar,
        least_delivery=flags.least_delivery,
        acknowledged=flags.acks or None,
        margin_db=flags.margin,
        one_parent=flags.one_parent or None,
        reliability=flags.reliability,
    )


def _parse_columns(text: str | None) -> dict[str, str]:
    """Return the heading of the column for each role, from the value of `--columns`."""
    pairs = [pair.partition("=") for pair in text.split(",")] if text else []
    if not all(role.strip() and heading.strip() for role, _, heading in pairs):
        raise InputError(f"--columns {quote_value(text)} is not like id=Site,x=East,y=North.")
    return {role.strip().lower(): heading.strip() for role, _, heading in pairs}


def _parse_flow_columns(text: str | None) -> dict[str, str]:
    """Return the meaning of each heading, from the value of `--flow-columns`."""
    pairs = [pair.rpartition("=") for pair in text.split(",")] if text else []
    if not all(heading.strip() and meaning.strip() for heading, _, meaning in pairs):
        raise InputError(
            f"--flow-columns {quote_value(text)} is not like Takt=period,jitter=ignore."
        )
    return {heading.strip(): meaning.strip() for heading, _, meaning in pairs}


def _notes_on_unused_flags(flags: Namespace) -> list[str]:
    given = {"--packet-bytes": flags.packet_bytes, "--flow-columns": flags.flow_columns}
    if flags.command != "cells":
        given["--slot-ms"] = flags.slot_ms
    return [
        f"{flag} applies only to a table of flows (--flows), and was not used"
        for flag, value in given.items()
        if value is not None and flags.flows is None
    ]
