"""Searching a JSON document of unknown shape for its lists of records.

A *list of records* is a JSON list of objects, or an object that has one object under each id.
Its *path* is the keys that lead to it, joined by dots, as in "network.nodes". Messages and
`--part` name a list by its path. So a key that may be a person's name or address is replaced by
its number.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from ...._runtime.messages import join_names, quote_value
from ..nodes.privacy import has_email, is_personal
from ..records import Table
from ..tables.column_roles import Fits, best_column, fits_of, has_positions
from ..tables.headings import words_without_unit
from .json_records import children_of, objects_in

MAX_LISTS = 50
MAX_DEPTH = 4  # the most keys in the path of a list
# How much of a document is searched to explain a refusal.
MAX_SEARCHED_OBJECTS = 2000
MAX_SEARCHED_KEYS = 100  # of each object

_WORDS_OF_MEASUREMENTS = {"rssi", "rss", "gain", "pdr", "prr", "etx"}
_KEYS_OF_NODES = {"node", "nodes", "mote", "motes"}
_KEYS_OF_TITLES = ("location", "site", "name", "label")


def find_record_lists(document: Any) -> tuple[dict[str, Any], list[str]]:
    """Find the first `MAX_LISTS` lists of records in a document.

    Args:
        document: The parsed JSON.

    Returns:
        The lists by their paths, and then the paths that lead to no such list.
    """
    other_paths: list[str] = []
    lists = _search(document, path="", depth=0, other_paths=other_paths)
    return dict(islice(lists, MAX_LISTS)), other_paths


def are_whole_networks(items: Any, table: Table) -> bool:
    """Tell whether records that have positions are sites or snapshots, rather than nodes.

    Such a record has its nodes nested in it. Either their key says so, or all the records stand
    at one position.

    Args:
        items: A list of records, as the document has it.
        table: The same records as a table.
    """
    records = objects_in(children_of(items))
    keys_of_collections = {
        key
        for record in records
        for key, value in record.items()
        if isinstance(value, dict | list) and len(objects_in(children_of(value))) > 1
    }
    if not keys_of_collections:
        return False
    if any(key.strip().lower() in _KEYS_OF_NODES for key in keys_of_collections):
        return True
    axes = _keys_of_axes(table.headings, table.fits)
    positions = {
        str([record[axis] for axis in axes]) for record in records if record.keys() >= set(axes)
    }
    return len(positions) == 1


def describe_buried_fields(document: Any) -> str:
    """Describe the first coordinates and the first measurements that a document has anywhere.

    Args:
        document: The parsed JSON, in which no list of nodes or links was found.

    Returns:
        Words such as `coordinates ("x", "y") under "site.origin"`, or "" if there are none.
    """
    descriptions: dict[str, str] = {}
    for path, item in islice(_all_objects(document, path=""), MAX_SEARCHED_OBJECTS):
        keys = [key for key in islice(item, MAX_SEARCHED_KEYS) if not has_email(key)]
        fits = fits_of(keys, {})
        keys_by_noun = {
            "coordinates": _keys_of_axes(keys, fits) if has_positions(fits) else [],
            "measurements": [
                key for key in keys if _WORDS_OF_MEASUREMENTS & set(words_without_unit(key))
            ],
        }
        for noun, found_keys in keys_by_noun.items():
            if found_keys and noun not in descriptions:
                names = join_names([quote_value(key) for key in found_keys], most=4)
                where = f"under {quote_value(path)}" if path else "at the top"
                descriptions[noun] = f"{noun} ({names}) {where}"
    return " and ".join(descriptions.values())


def _search(value: Any, path: str, depth: int, other_paths: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield each list of records at or under a value with its path, by a depth-first search."""
    records = _as_record_list(value)
    if records is not None:
        # Under a key such as "owners", the ids may be the names of people.
        yield path or "the list", children_of(records) if is_personal(path) else records
    elif depth < MAX_DEPTH and _may_hold_record_lists(value):
        for number, (key, child) in enumerate(_named_children(value), start=1):
            step = number if is_personal(path) or has_email(key) else key
            yield from _search(child, f"{path}.{step}".strip("."), depth + 1, other_paths)
    elif path:
        other_paths.append(path)


def _as_record_list(value: Any) -> list[Any] | dict[str, Any] | None:
    """Return the list of records that a value is, or None if it is not one."""
    children = children_of(value)
    objects = objects_in(children)
    if isinstance(value, list) and (records_by_id := _merge_if_keyed_by_id(objects)):
        return records_by_id
    are_networks = all(isinstance(item.get("nodes"), list) for item in objects)
    if not objects or are_networks:
        return None
    if isinstance(value, list):
        return value
    holds_only_objects = len(objects) == len(children) > 1
    are_alike = not objects[0].keys().isdisjoint(objects[-1])
    return value if holds_only_objects and are_alike else None


def _merge_if_keyed_by_id(objects: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Return the records of `[{"a": {"x": 0}, "b": {"x": 9}}]` by id, or None for another shape.

    The ids may also be spread over several objects, as in `[{"a": {"x": 0}}, {"b": {"x": 9}}]`.
    """
    merged = {key: record for item in objects for key, record in item.items()}
    has_repeated_key = len(merged) < sum(map(len, objects))  # such a key is a field, and no id
    if len(merged) < 2 or has_repeated_key:
        return None
    records = list(merged.values())
    if not all(
        isinstance(record, dict) and record.keys() & records[0].keys() for record in records
    ):
        return None
    roles = fits_of(list(merged), {})
    is_one_link = "source" in roles or "destination" in roles  # whose ends are whole nodes
    return None if is_one_link else merged


def _may_hold_record_lists(value: Any) -> bool:
    if isinstance(value, dict):
        return any(isinstance(child, dict | list) for child in value.values())
    return bool(objects_in(value))


def _named_children(value: dict[str, Any] | list[Any]) -> Iterator[tuple[str, Any]]:
    """Yield an object's values by key, or a list's objects by their title or else their number."""
    if isinstance(value, dict):
        yield from value.items()
        return
    for number, item in enumerate(objects_in(value), start=1):
        titles = [item[key] for key in _KEYS_OF_TITLES if isinstance(item.get(key), str)]
        yield titles[0] if titles else str(number), item


def _keys_of_axes(keys: Sequence[str], fits: Fits) -> list[str]:
    return [keys[best_column(fits, role)] for role in fits if role in ("x", "y", "lat", "lon")]


def _all_objects(value: Any, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield every object with its path. What is said of people is not searched."""
    if isinstance(value, list):
        for item in value:
            yield from _all_objects(item, path)
    elif isinstance(value, dict):
        yield path, value
        for key, child in value.items():
            if isinstance(child, dict | list) and not is_personal(key) and not has_email(key):
                yield from _all_objects(child, f"{path}.{key}" if path else key)
