"""meshslot's own JSON: instances and radios, also as people edit them by hand."""

import re
from typing import Any

from ...._runtime.errors import InputError, shown
from ...instance_file import FORMAT
from ...network import Flow, Instance, Node
from ...radio import Radio
from ..nodes.ids import Roll
from ..source import Source
from ..tables import fields as cells
from .json_text import line_of, parse_json, with_tidy_keys

_WORDS = {"format", "name", "id", "duplex", "interference", "objective", "nodes", "gateway"}
_WORDS |= {"barred_links", "flows", "from", "to", "leaf"}
_COUNTS = {"backlog", "radios", "channels", "arrivals", "packets", "release", "deadline"}
_WORDS |= {"label"}  # of a flow


def is_own(document: Any) -> bool:
    keys = (
        {re.sub(r"\W|_", "", key).lower(): value for key, value in document.items()}
        if isinstance(document, dict)
        else {}
    )
    return (
        bool(keys.keys() & {"gaindb", "ratetable"}) or "meshslot" in str(keys.get("format")).lower()
    )


def read_instance(source: Source, document: dict[str, Any]) -> Instance:
    try:
        fields = _with_numbers(document)
    except ValueError as error:
        raise source.error(str(error)) from None
    found = fields.pop("format", None)
    if not isinstance(found, str) or found.strip().lower() != FORMAT:
        what = "missing" if found is None else shown(found)
        raise source.error(f'"format" is {what}, but this meshslot reads "{FORMAT}".')
    if isinstance(fields.get("nodes"), list):
        roll = Roll(source)
        fields["nodes"] = [_node(source, roll, k, n) for k, n in enumerate(fields["nodes"])]
    if isinstance(fields.get("flows"), list):
        fields["flows"] = [_flow(source, k, record) for k, record in enumerate(fields["flows"])]
    fields.setdefault("name", name_of(source))
    try:
        return Instance(**fields)
    except InputError as error:
        raise source.error(str(error), _line_of_fault(source, str(error))) from None


def _line_of_fault(source: Source, message: str) -> int | None:
    """The line of the key that the message starts with, or of the row of gains that it names."""
    place = re.match(r'"?(\w+)(?:: row (\d+))?', message)
    if place is None:
        return None
    row = "" if place[2] is None else rf"\s*\[(?:[^\[]*+\[){{{int(place[2]) + 1}}}"
    found = re.search(rf'(?i)"{place[1]}"\s*:{row}', source.text)
    return source.text.count("\n", 0, found.end()) + 1 if found else None


def name_of(source: Source) -> str:
    stem = source.path.with_suffix("") if source.path.suffix == ".gz" else source.path
    return "".join(c for c in stem.stem if c.isprintable()).strip()[:100] or "unnamed"


def read_radio(source: Source) -> Radio:
    document = parse_json(source)
    try:
        if not isinstance(document, dict):
            raise ValueError('a radio is an object with "sir_db" and "rate_table".')
        return Radio(**_with_numbers(document))
    except ValueError as error:
        raise source.error(str(error)) from None


def _node(source: Source, roll: Roll, position: int, record: Any) -> Node:
    def line() -> int | None:
        return line_of(source, r'(?i)"\s*id\s*"\s*:', position)

    try:
        fields = _fields(record, ids=("id",))
        if isinstance(fields.get("gateway"), str):
            fields["gateway"] = cells.flag(fields["gateway"])
        if isinstance(fields.get("leaf"), str):
            fields["leaf"] = cells.yes_or_no(fields["leaf"])
        node = Node(**fields)
    except ValueError as error:
        raise source.error(f"nodes[{position}]: {error}", line()) from None
    place = f"nodes[{position}]"
    roll.add(node.id, f"line {line()}: {place}" if node.id in roll.places else place)
    return node


def _flow(source: Source, position: int, record: Any) -> Flow:
    try:
        return Flow(**_fields(record, ids=("from", "to")))
    except ValueError as error:
        line = line_of(source, r'(?i)"\s*from\s*"\s*:', position)
        raise source.error(f"flows[{position}]: {error}", line) from None


def _fields(record: Any, ids: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise ValueError(f"{shown(record)} is not an object.")
    fields = {key: v for key, v in _with_numbers(record).items() if v is not None}
    for key in (key for key in ids if type(fields.get(key)) in (str, int)):
        fields[key] = cells.identifier(str(fields[key]))
    return fields


def _with_numbers(record: dict[str, Any]) -> dict[str, Any]:
    """Tidy keys, and numbers where numbers were quoted."""
    marks = cells.DecimalMarks(None)

    def unquoted(key: str, value: Any) -> Any:
        if isinstance(value, list) and {str, list} & set(map(type, value)):
            return [unquoted(key, item) for item in value]
        if not isinstance(value, str):
            return value
        if not value.strip():
            return None
        if not key.endswith(("_db", "_table")):
            marks.see(value, None, count=key in _COUNTS)
        try:
            return cells.number(value)
        except ValueError:
            return value  # validation names the place

    fields = {k: v if k in _WORDS else unquoted(k, v) for k, v in with_tidy_keys(record).items()}
    if doubt := marks.doubt():
        raise ValueError(doubt[0])
    return fields
