"""From flags to instances, frames and output files, all checked before any work."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..._runtime.errors import shown
from ...instances import Channel, InputError, Instance, Schedule, limits
from ...instances.readers.formats.json_text import json_start, parse_json
from ...instances.readers.load import Reading, read
from ...instances.readers.options import ReadOptions
from ...instances.readers.schedules import read_schedule_table
from ...instances.readers.source import Source
from ...instances.readers.tables.headed_tables import is_workbook
from ...instances.schedule import schedule_from_json
from ...solvers.result import FORMAT
from ..console import say
from ..ranges import numbers


def reading_of(name: str, flags: Namespace) -> Reading:
    pairs = [pair.partition("=") for pair in flags.columns.split(",")] if flags.columns else []
    if not all(role.strip() and heading.strip() for role, _, heading in pairs):
        raise InputError(f"--columns {shown(flags.columns)} is not like id=Site,x=East,y=North.")
    if flags.slot_ms is not None and not 0.1 <= flags.slot_ms <= 10_000:
        raise InputError(f"--slot-ms is {flags.slot_ms:g}, but must be from 0.1 to 10,000.")
    if flags.packet_bytes is not None and flags.packet_bytes < 1:
        raise InputError(f"--packet-bytes is {flags.packet_bytes}, but must be at least 1.")
    exponent = {} if flags.exponent is None else {"exponent": flags.exponent}
    options = ReadOptions(
        gateways=flags.gateway or (),
        backlog=flags.backlog,
        flows=flags.flows,
        flow_columns=_meanings_of(flags.flow_columns),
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
        columns={role.strip().lower(): heading.strip() for role, _, heading in pairs},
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
    reading = read(name, options)
    reading = replace(reading, notes=(*reading.notes, *_notes_on_idle_flags(flags)))
    if flags.objective:
        return replace(reading, instance=reading.instance.replace(objective=flags.objective))
    return reading


def _meanings_of(text: str | None) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in text.split(",")] if text else []
    if not all(heading.strip() and meaning.strip() for heading, _, meaning in pairs):
        raise InputError(f"--flow-columns {shown(text)} is not like Takt=period,jitter=ignore.")
    return {heading.strip(): meaning.strip() for heading, _, meaning in pairs}


def _notes_on_idle_flags(flags: Namespace) -> list[str]:
    given = {"--packet-bytes": flags.packet_bytes, "--flow-columns": flags.flow_columns}
    if flags.command != "cells":
        given["--slot-ms"] = flags.slot_ms
    return [
        f"{flag} applies only to a table of flows (--flows), and was not used"
        for flag, value in given.items()
        if value is not None and flags.flows is None
    ]


def announced(name: str, flags: Namespace) -> Reading:
    """Says what was understood, where a reader had to interpret."""
    reading = reading_of(name, flags)
    if reading.notes:
        say(str(reading))
    return reading


def instance_of(name: str, flags: Namespace) -> Instance:
    """One whose packets all have a path."""
    reading = announced(name, flags)
    reading.require_paths()
    return reading.instance


def frame_of(text: str) -> int:
    frames = numbers("--T", text, 1, limits.SLOTS)
    if len(frames) > 1:
        raise InputError(f"--T {text} is several frames. `meshslot compare` takes a range.")
    return frames[0]


class Stored(NamedTuple):
    """What commands take from a result file, or from a schedule in a table."""

    schedule: Schedule | None
    T: int | None
    objective: object


def stored_result(path: str, instance: Instance, encoding: str | None) -> Stored:
    """Read a result in JSON, or a schedule in a table, and say what had to be interpreted.

    Args:
        path: The file.
        instance: The network that the schedule is for.
        encoding: The code page of a table, as `--encoding` gives it.

    Raises:
        InputError: If the file is neither.
    """
    source = Source(path)
    # Our own files are in UTF-8, whichever code page the network's file has.
    if encoding and not _is_utf8(source.data):
        source = Source(path, encoding, source.data)
    if is_workbook(source) or json_start(source) is None:
        schedule, notes = read_schedule_table(source, instance)
        for note in notes:
            say(note)
        return Stored(schedule, T=None, objective=None)
    return _stored_json(source)


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _stored_json(source: Source) -> Stored:
    record = parse_json(source)
    if not isinstance(record, dict) or "schedule" not in record:
        raise source.error('this is not a result: it has no "schedule".')
    if record.get("format", FORMAT) != FORMAT:
        raise source.error(f'"format" is {shown(record["format"])}, not "{FORMAT}".')
    T, slots = record.get("T"), record["schedule"]
    if T is not None and (type(T) is not int or T < 0):
        raise source.error(f'"T" is {shown(T)}, not a number of slots.')
    try:
        schedule = None if slots is None else schedule_from_json(slots)
    except InputError as error:
        raise source.error(str(error)) from None
    return Stored(schedule, T, record.get("objective"))


def require_picture(name: str | None, suffixes: Sequence[str]) -> None:
    if name and Path(name).suffix.lower() not in suffixes:
        raise InputError(f"--plot {name}: the name must end in {', '.join(suffixes)}.")


def require_writable(outputs: Iterable[str | None], flags: Namespace) -> None:
    names = (
        getattr(flags, flag, None) for flag in ("instance", "radio", "flows", "result", "trace")
    )
    inputs = {os.path.realpath(name) for name in names if name}
    for output in (name for name in outputs if name is not None):
        path = os.path.realpath(output)
        if path in inputs:
            raise InputError(f"Cannot write {output}: that would overwrite an input or an output.")
        if os.path.isdir(path):
            raise InputError(f"Cannot write {shown(output, 200)}: it is a folder.")
        if not os.path.isdir(Path(path).parent) or not os.access(Path(path).parent, os.W_OK):
            raise InputError(f"Cannot write {output}: its folder is missing or read-only.")
        inputs.add(path)
