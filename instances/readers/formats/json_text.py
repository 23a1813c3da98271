"""Parsing JSON within limits, with errors that name the line."""

import json
import re
from itertools import islice
from typing import Any

from ...._runtime.errors import InputError, shown
from ... import limits
from ..source import Source

_START = re.compile(r'(?m)^[ \t]*(\{\s*(["}]|$)|\[\s*[\[{\]])')
_JSON_LINES = re.compile(r"(?:\s*+(?>\{.*\})[ \t]*+(?:\n|\Z)){2,}+\s*+")
_STRING_OR_MINUS = re.compile(r'("[^"\\]*+(?:\\.[^"\\]*+)*+")|\u2212')


def json_start(source: Source) -> int | None:
    """Where the JSON begins, perhaps under a title. None for a table, and so for a k7 trace."""
    start = _START.search(source.text[:5000])
    if start is None:
        return 0 if source.text[:5000].lstrip()[:1] == "{" else None
    ends_like_json = source.text[-5000:].rstrip()[-1:] in "}]"
    first_line = source.text[start.start() : start.start() + 100_000].partition("\n")[0]
    if not ends_like_json and first_line.rstrip(" \t,;").endswith("}"):
        return None
    return start.start()


def parse_json(source: Source, start: int = 0) -> Any:
    text = source.text[start:]
    if _JSON_LINES.fullmatch(text):
        text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
    if text.count("[") + text.count("{") > limits.CONTAINERS:
        raise source.error(
            f"it has more lists and objects than the limit of {limits.CONTAINERS:,}."
        )
    if '"gain_db"' in text and any(islice(re.finditer(r'"id"\s*:', text), limits.NODES, None)):
        raise source.too_many_nodes()
    if "\u2212" in text:
        text = _STRING_OR_MINUS.sub(lambda match: match[1] or "-", text)
    too_deep = source.error(f"it is nested deeper than the limit of {limits.NESTING} levels.")
    # Other programs write NaN for none. In an instance or a radio it is more likely a fault.
    is_ours = re.search(r'(?i)"\s*(gain.?db|rate.?table)\s*"', text)
    constant = _no_constant if is_ours else lambda _: None
    try:
        document = json.loads(text, object_pairs_hook=_unique, parse_constant=constant)
    except json.JSONDecodeError as error:
        line = error.lineno + source.text.count("\n", 0, start)
        raise source.error(f"not valid JSON at column {error.colno}: {error.msg}.", line) from None
    except RecursionError:
        raise too_deep from None
    except _TokenError as error:
        raise source.error(error.cause, line_of(source, error.pattern)) from None
    except ValueError:
        raise source.error("a number in it has too many digits.") from None
    if _depth(document) > limits.NESTING:
        raise too_deep
    return document


def line_of(source: Source, pattern: str, occurrence: int = 0) -> int | None:
    match = next(islice(re.finditer(pattern, source.text), occurrence, None), None)
    return source.text.count("\n", 0, match.start()) + 1 if match else None


def with_tidy_keys(record: dict[str, Any]) -> dict[str, Any]:
    """`"Gain dB "` is `gain_db`."""
    tidy = {re.sub(r"[\s-]+", "_", key.strip().lower()): value for key, value in record.items()}
    if len(tidy) < len(record):
        raise InputError("two keys differ only in case or spaces.")
    return tidy


class _TokenError(Exception):
    def __init__(self, cause: str, pattern: str) -> None:
        self.cause, self.pattern = cause, pattern


def _no_constant(word: str) -> None:
    raise _TokenError(f"{word} is not a number. Write null for none.", rf"(?<=[\[,:\s]){word}")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise _TokenError(f"the key {shown(key)} stands twice in one object.", "(?!)")
        record[key] = value
    return record


def _depth(document: Any) -> int:
    depth, level = 0, [document] if isinstance(document, dict | list) else []
    while level:
        depth += 1
        groups = (item.values() if isinstance(item, dict) else item for item in level)
        level = [c for group in groups for c in group if type(c) is list or type(c) is dict]
    return depth
