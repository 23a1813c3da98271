"""Reading the schedule that a command is given, from a result in JSON or from a table."""

from typing import NamedTuple

from ..._runtime.messages import quote_value
from ...instances import InputError, Instance, Schedule
from ...instances.readers.formats.json_text import json_start, parse_json
from ...instances.readers.schedules import read_schedule_table
from ...instances.readers.source import Source
from ...instances.readers.tables.headed_tables import is_workbook
from ...instances.schedule import schedule_from_json
from ...solvers.result import FORMAT
from ..console import say


class ScheduleFile(NamedTuple):
    """What commands take from a result file, or from a schedule in a table.

    Attributes:
        schedule: The schedule, or None if the file is a result without one.
        T: The frame length that a result states, if any.
        objective: The objective that a result states, if any. It has not been validated.
    """

    schedule: Schedule | None
    T: int | None
    objective: object


def read_schedule_file(path: str, instance: Instance, encoding: str | None) -> ScheduleFile:
    """Read a result in JSON, or a schedule in a table, and say what had to be interpreted.

    Args:
        path: The file.
        instance: The network that the schedule is for.
        encoding: The code page of a table, as `--encoding` gives it.

    Returns:
        The schedule, which has not been checked, and what a result says about it.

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
        return ScheduleFile(schedule, T=None, objective=None)
    return _read_result_json(source)


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _read_result_json(source: Source) -> ScheduleFile:
    record = parse_json(source)
    if not isinstance(record, dict) or "schedule" not in record:
        raise source.error('this is not a result: it has no "schedule".')
    if record.get("format", FORMAT) != FORMAT:
        raise source.error(f'"format" is {quote_value(record["format"])}, not "{FORMAT}".')
    T = record.get("T")
    slots = record["schedule"]
    if T is not None and (type(T) is not int or T < 0):
        raise source.error(f'"T" is {quote_value(T)}, not a number of slots.')
    try:
        schedule = None if slots is None else schedule_from_json(slots)
    except InputError as error:
        raise source.error(str(error)) from None
    return ScheduleFile(schedule, T, record.get("objective"))
