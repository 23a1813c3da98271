"""Finding JSON in a file's text, and parsing it within the size limits.

The parser forgives a title above the JSON, a Unicode minus, and JSON Lines, which has one object
in each line. It refuses a repeated key, since one of the two values would be lost in silence.
"""

import json
import re
from itertools import islice
from typing import Any

from ...._runtime.messages import quote_value
from ... import limits
from ..source import SAMPLED_CHARACTERS, Source

# A line that opens an object, or a list that is empty or holds lists or objects.
_START = re.compile(r'(?m)^[ \t]*(\{\s*(["}]|$)|\[\s*[\[{\]])')
_JSON_LINES = re.compile(r"(?:\s*+(?>\{.*\})[ \t]*+(?:\n|\Z)){2,}+\s*+")
_END_OF_JSON_LINE = re.compile(r"\}(?=[ \t]*\n\s*\{)")
_STRING_OR_MINUS = re.compile(r'("[^"\\]*+(?:\\.[^"\\]*+)*+")|\u2212')
_KEY_OF_MESHSLOT = re.compile(r'(?i)"\s*(gain.?db|rate.?table)\s*"')
_MAX_FIRST_LINE_CHARACTERS = 100_000


class _TokenError(Exception):
    """A fault that a hook of the parser finds. The hook is not told where it is in the text.

    Args:
        cause: What is wrong.
        pattern: A regular expression that finds the fault in the text, if there is one.
    """

    def __init__(self, cause: str, pattern: str | None = None) -> None:
        self.cause = cause
        self.pattern = pattern


def json_start(source: Source) -> int | None:
    """Return the index in the text where JSON begins, or None if the file is not JSON.

    Args:
        source: The file, which may have a title above the JSON. A table under one line of JSON,
            as in a k7 trace, does not count as JSON.
    """
    text = source.text
    opening = text[:SAMPLED_CHARACTERS]
    match = _START.search(opening)
    if match is None:
        # Such a file is broken JSON, and the parser will say where.
        return 0 if opening.lstrip().startswith("{") else None
    start = match.start()
    last_character = text[-SAMPLED_CHARACTERS:].rstrip()[-1:]
    ends_like_json = last_character in ("}", "]", "")
    first_line = text[start : start + _MAX_FIRST_LINE_CHARACTERS].partition("\n")[0]
    if not ends_like_json and first_line.rstrip(" \t,;").endswith("}"):
        return None
    return start


def parse_json(source: Source, start: int = 0) -> Any:
    """Parse a file's JSON.

    Args:
        source: The file.
        start: The index in the text where the JSON begins.

    Returns:
        The document. JSON Lines give a list of their objects.

    Raises:
        InputError: The JSON is invalid, repeats a key, or is over a limit.
    """
    text = source.text[start:]
    if _JSON_LINES.fullmatch(text):
        text = "[" + _END_OF_JSON_LINE.sub("},", text) + "]"
    _require_within_limits(source, text)
    if "\u2212" in text:  # a Unicode minus, which is replaced only outside strings
        text = _STRING_OR_MINUS.sub(lambda match: match[1] or "-", text)
    # Other programs write NaN for none. In an instance or a radio it is more likely a fault.
    parse_constant = _refuse_constant if _KEY_OF_MESHSLOT.search(text) else lambda _: None
    too_deep = source.error(f"it is nested deeper than the limit of {limits.NESTING} levels.")
    try:
        document = json.loads(
            text, object_pairs_hook=_object_with_unique_keys, parse_constant=parse_constant
        )
    except json.JSONDecodeError as error:
        lines_above = source.line_at(start) - 1
        cause = f"not valid JSON at column {error.colno}: {error.msg}."
        raise source.error(cause, lines_above + error.lineno) from None
    except RecursionError:
        raise too_deep from None
    except _TokenError as error:
        line = line_of_match(source, error.pattern) if error.pattern else None
        raise source.error(error.cause, line) from None
    except ValueError:
        raise source.error("a number in it has too many digits.") from None
    if _nesting_depth(document) > limits.NESTING:
        raise too_deep
    return document


def line_of_match(source: Source, pattern: str, occurrence: int = 0) -> int | None:
    """Return the line in which a pattern matches, or None if it does not match that often.

    A parsed document has no lines, so a message finds its place again in the text.

    Args:
        source: The file.
        pattern: A regular expression.
        occurrence: Which match is wanted, counted from 0.
    """
    match = next(islice(re.finditer(pattern, source.text), occurrence, None), None)
    return source.line_at(match.start()) if match else None


def _require_within_limits(source: Source, text: str) -> None:
    """Refuse a document before it is parsed, if it would take too much memory."""
    if text.count("[") + text.count("{") > limits.CONTAINERS:
        raise source.error(
            f"it has more lists and objects than the limit of {limits.CONTAINERS:,}."
        )
    if '"gain_db"' in text:
        ids_over_limit = islice(re.finditer(r'"id"\s*:', text), limits.NODES, None)
        if any(ids_over_limit):
            raise source.too_many_nodes()


def _refuse_constant(word: str) -> None:
    """Refuse NaN or Infinity."""
    cause = f"{word} is not a number. Write null for none."
    raise _TokenError(cause, pattern=rf"(?<=[\[,:\s]){word}")


def _object_with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise _TokenError(f"the key {quote_value(key)} stands twice in one object.")
        record[key] = value
    return record


def _nesting_depth(document: Any) -> int:
    """Count the levels of lists and objects, by a breadth-first search."""
    depth = 0
    level = [document] if isinstance(document, dict | list) else []
    while level:
        depth += 1
        groups = (parent.values() if isinstance(parent, dict) else parent for parent in level)
        # This meets every number of a gain matrix, and `type` is faster than `isinstance`.
        level = [
            child
            for group in groups
            for child in group
            if type(child) is list or type(child) is dict
        ]
    return depth
