"""The JSON that meshslot defines itself: instance files and radios.

People edit these files by hand. So a key may have another case or spaces, as in "Gain dB", and a
number may stand in quotes. An error names the line where that is possible.
"""

import re
from typing import Any

from ...._runtime.errors import InputError
from ...._runtime.messages import quote_value
from ...instance_file import FORMAT
from ...network import Flow, Instance, Node
from ...radio import Radio
from ..nodes.ids import IdRegistry
from ..source import Source
from ..tables import fields
from .json_text import line_of_match, parse_json

# The keys whose values are never turned into numbers: an id such as "007" must stay text.
_KEYS_WITHOUT_NUMBERS = {
    *("format", "name", "duplex", "interference", "objective", "nodes", "barred_links", "flows"),
    *("id", "gateway", "leaf"),  # of a node
    *("from", "to", "label"),  # of a flow
}
_KEYS_OF_COUNTS = {"backlog", "radios", "channels", "arrivals", "packets", "release", "deadline"}
# The patterns by which an error finds the line of a node or of a flow.
_ID_KEY = r'(?i)"\s*id\s*"\s*:'
_FROM_KEY = r'(?i)"\s*from\s*"\s*:'


def is_meshslot_json(document: Any) -> bool:
    """Tell whether JSON is meant as one of meshslot's files, even if it is not a valid one.

    Args:
        document: The parsed JSON.
    """
    if not isinstance(document, dict):
        return False
    by_bare_key = {re.sub(r"\W|_", "", key).lower(): value for key, value in document.items()}
    if "gaindb" in by_bare_key or "ratetable" in by_bare_key:
        return True
    return "meshslot" in str(by_bare_key.get("format")).lower()


def read_instance(source: Source, document: dict[str, Any]) -> Instance:
    """Return the instance that an instance file describes.

    Args:
        source: The file. Its name stands in if the instance has none.
        document: The file's parsed JSON.

    Raises:
        InputError: The file is of another version, or a value is missing or invalid.
    """
    try:
        arguments = _tidy_object(document)
    except ValueError as error:
        raise source.error(str(error)) from None
    stated_format = arguments.pop("format", None)
    if not isinstance(stated_format, str) or stated_format.strip().lower() != FORMAT:
        what = "missing" if stated_format is None else quote_value(stated_format)
        raise source.error(f'"format" is {what}, but this meshslot reads "{FORMAT}".')
    if isinstance(arguments.get("nodes"), list):
        arguments["nodes"] = _parse_nodes(source, arguments["nodes"])
    if isinstance(arguments.get("flows"), list):
        arguments["flows"] = _parse_flows(source, arguments["flows"])
    arguments.setdefault("name", source.network_name)
    try:
        return Instance(**arguments)
    except InputError as error:
        raise source.error(str(error), _line_of_fault(source, str(error))) from None


def read_radio(source: Source) -> Radio:
    """Return the radio that a JSON file describes.

    Args:
        source: The file that `--radio` names.

    Raises:
        InputError: The file is not JSON, or a value is missing or invalid.
    """
    document = parse_json(source)
    if not isinstance(document, dict):
        raise source.error('a radio is an object with "sir_db" and "rate_table".')
    try:
        return Radio(**_tidy_object(document))
    except ValueError as error:
        raise source.error(str(error)) from None


def _parse_nodes(source: Source, items: list[Any]) -> list[Node]:
    nodes = []
    seen_ids = IdRegistry(source)
    for index, item in enumerate(items):
        place = f"nodes[{index}]"
        try:
            node = _parse_node(item)
        except ValueError as error:
            line = line_of_match(source, _ID_KEY, occurrence=index)
            raise source.error(f"{place}: {error}", line) from None
        # Finding a line takes a search of the text, so it is done only for a repeated id.
        if node.id in seen_ids.places:
            line = line_of_match(source, _ID_KEY, occurrence=index)
            place = f"line {line}: {place}"
        seen_ids.add(node.id, place)
        nodes.append(node)
    return nodes


def _parse_node(item: Any) -> Node:
    arguments = _arguments_of(item, id_keys=("id",))
    if isinstance(arguments.get("gateway"), str):
        arguments["gateway"] = fields.parse_role_flag(arguments["gateway"])
    if isinstance(arguments.get("leaf"), str):
        arguments["leaf"] = fields.parse_yes_or_no(arguments["leaf"])
    return Node(**arguments)


def _parse_flows(source: Source, items: list[Any]) -> list[Flow]:
    flows = []
    for index, item in enumerate(items):
        try:
            flows.append(Flow(**_arguments_of(item, id_keys=("from", "to"))))
        except ValueError as error:
            line = line_of_match(source, _FROM_KEY, occurrence=index)
            raise source.error(f"flows[{index}]: {error}", line) from None
    return flows


def _arguments_of(item: Any, id_keys: tuple[str, ...]) -> dict[str, Any]:
    """Return the arguments of a `Node` or a `Flow`, without nulls and with its ids as text."""
    if not isinstance(item, dict):
        raise ValueError(f"{quote_value(item)} is not an object.")
    arguments = {key: value for key, value in _tidy_object(item).items() if value is not None}
    for key in id_keys:
        if type(arguments.get(key)) in (str, int):
            arguments[key] = fields.parse_id(str(arguments[key]))
    return arguments


def _tidy_object(item: dict[str, Any]) -> dict[str, Any]:
    """Return an object with keys such as "Gain dB " as `gain_db`, and quoted numbers unquoted.

    Raises:
        ValueError: Two keys become the same, or a number such as "1,234" is ambiguous.
    """
    tidy = {re.sub(r"[\s-]+", "_", key.strip().lower()): value for key, value in item.items()}
    if len(tidy) < len(item):
        raise ValueError("two keys differ only in case or spaces.")
    marks = fields.DecimalMarks(None)
    for key, value in tidy.items():
        if key not in _KEYS_WITHOUT_NUMBERS:
            tidy[key] = _unquote_numbers(key, value, marks)
    if doubt := marks.find_ambiguity():
        cause, _ = doubt
        raise ValueError(cause)
    return tidy


def _unquote_numbers(key: str, value: Any, marks: fields.DecimalMarks) -> Any:
    """Turn a text into a number, or a blank one into None, also within lists."""
    if isinstance(value, list):
        # A row of a gain matrix that holds only numbers needs no step of Python for each.
        if {str, list}.isdisjoint(map(type, value)):
            return value
        return [_unquote_numbers(key, item, marks) for item in value]
    if not isinstance(value, str):
        return value
    if not value.strip():
        return None
    # Values in dB stay far under a thousand, so a mark in them is a decimal mark.
    if not key.endswith(("_db", "_table")):
        marks.record(value, None, count=key in _KEYS_OF_COUNTS)
    try:
        return fields.parse_number(value)
    except ValueError:
        return value  # validation will refuse the text, and name its place


def _line_of_fault(source: Source, message: str) -> int | None:
    """Return the line of the key that a message starts with, or of the row that it names."""
    subject = re.match(r'"?(?P<key>\w+)(?:: row (?P<row>\d+))?', message)
    if subject is None:
        return None
    pattern = rf'(?i)"{subject["key"]}"\s*:'
    if subject["row"] is not None:
        # After the matrix's opening bracket, each further opening bracket begins a row.
        bracket_count = int(subject["row"]) + 1
        pattern += rf"\s*\[(?:[^\[]*+\[){{{bracket_count}}}"
    match = re.search(pattern, source.text)
    return source.line_at(match.end()) if match else None
