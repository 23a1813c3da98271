"""Turning JSON objects into flat records, whose fields are text like those of a table.

Programs nest the same facts in many ways. `{"x": 1, "y": 2}`, `{"position": {"x": 1, "y": 2}}`
and `{"pos": [1, 2]}` all give the record `{"x": "1", "y": "2"}`.
"""

from collections.abc import Iterator
from typing import Any

from ..nodes.privacy import is_personal
from ..records import NESTED, Record

# The keys of objects that only group some fields of the record that holds them.
_WRAPPER_KEYS = {
    *("properties", "attributes", "data", "nodeinfo", "geometry", "gps"),
    *("location", "loc", "position", "pos", "geo", "coordinates", "coords", "point"),
}
# The keys of lists of two or three coordinates, each with the order of axes that it implies.
_AXES_OF_KEY = {
    **dict.fromkeys(["coordinates", "lonlat", "lnglat"], ("lon", "lat", "z")),
    **dict.fromkeys(["geo", "latlon", "latlng"], ("lat", "lon", "z")),
    **dict.fromkeys(["position", "pos", "location", "coords", "xy", "xyz"], ("x", "y", "z")),
}
_KEYS_OF_IDS = ("id", "source", "target")


def children_of(value: Any) -> list[Any]:
    """Return the items of a list or the values of an object. Any other value has no children.

    Args:
        value: Any part of a JSON document.
    """
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else []


def objects_in(value: Any) -> list[dict[str, Any]]:
    """Return those items of a list that are objects.

    Args:
        value: Any part of a JSON document. What is not a list gives no objects.
    """
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def text_of(value: Any) -> str:
    """Return a JSON value as the text of a field.

    Args:
        value: Null gives "". A list or an object gives `NESTED`: its key can then be listed as
            not used, while its content goes nowhere.
    """
    if value is None:
        return ""
    return NESTED if isinstance(value, dict | list) else str(value)


def id_text(value: Any) -> str:
    """Return a node's id as text.

    Args:
        value: The id, or the node's whole object, as some links hold it. A graph's node may be a
            tuple, which JSON makes a list. Both give a text such as "(0, 1)".
    """
    if isinstance(value, dict):
        value = value.get("id", value)
    if isinstance(value, list | tuple):
        parts = [text_of(part) for part in value]
        if NESTED not in parts:
            return f"({', '.join(parts)})"
    return text_of(value)


def flatten(item: dict[str, Any]) -> dict[str, str]:
    """Return the fields of a JSON object as a flat record.

    What is nested about people is kept, under a key that marks it as personal. `nodes/privacy.py`
    needs it to keep their names out of the ids.

    Args:
        item: The object. A filled field at its top wins over a nested one with the same key.
    """
    record: dict[str, str] = {}
    nested: dict[str, str] = {}
    for raw_key, value in item.items():
        key = str(raw_key)
        word = key.strip().lower()
        if isinstance(value, dict) and word in _WRAPPER_KEYS:
            nested = flatten(value) | nested
        elif isinstance(value, list) and word in _AXES_OF_KEY and len(value) in (2, 3):
            nested.update(zip(_AXES_OF_KEY[word], map(text_of, value)))
        elif isinstance(value, dict | list) and (details := "\n".join(_personal_texts(key, value))):
            personal_key = key if is_personal(key) else f"{key} contact"
            record[personal_key] = details
        elif word in _KEYS_OF_IDS:
            record[key] = id_text(value)
        else:
            record[key] = text_of(value)
    return record | {key: text for key, text in nested.items() if not record.get(key)}


def records_of(items: Any, noun: str) -> list[Record]:
    """Return a flat record for each object in a collection.

    Args:
        items: A list of objects, or an object that has one under each id. Anything else gives no
            records.
        noun: What a message calls one record. "link" gives the places "link 1", "link 2" and so on.
    """
    if isinstance(items, dict):
        items = [{"id": key} | item for key, item in items.items() if isinstance(item, dict)]
    return [
        (f"{noun} {number}", flatten(item))
        for number, item in enumerate(children_of(items), start=1)
        if isinstance(item, dict)
    ]


def _personal_texts(key: str, value: Any, is_within_person: bool = False) -> Iterator[str]:
    """Yield the texts that stand under a key such as `owner`, at any depth."""
    is_within_person = is_within_person or is_personal(key)
    if isinstance(value, dict):
        for child_key, child in value.items():
            yield from _personal_texts(str(child_key), child, is_within_person)
    elif isinstance(value, list):
        for child in value:
            yield from _personal_texts("", child, is_within_person)
    elif is_within_person and isinstance(value, str):
        yield value
