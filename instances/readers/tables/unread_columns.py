"""Which columns of a table of flows, or of a schedule, can be left unread without harm.

No list could hold every name of a column that limits traffic. So the burden of proof is reversed:
a column that has no role is refused, unless the column is shown to be a *label*. A label is a
column that is empty, or whose heading says that it names or describes its row, or that holds
nothing but free text. Numbers, switches, levels, units and nodes are not free text: a field that
holds one of them is a *setting*.
"""

import re
from collections.abc import Container, Sequence

from ...._runtime.messages import quote_value
from ..nodes.privacy import has_email, is_personal
from . import fields
from .headings import words_with_unit
from .vocabulary import word_set

_EXAMPLE_CHARACTERS = 20  # of a field that a message quotes
# A heading that starts with one of these words marks a remark, whatever follows.
_REMARKS = word_set(
    "ignore ignored note notes comment comments remark remarks description desc kommentar "
    "bemerkung beschreibung commentaire comentario"
)
# A heading of these words, and perhaps of the fillers below, says that its column names the rows.
_NAMES = word_set(
    "id name label tag tags title key uid uuid index idx no nr row line flow stream task "
    "purpose application app info colour color room building floor location site vendor"
)
_NAME_FILLERS = word_set("number num of the message msg signal sensor device")
# A column with such a heading states a requirement, even if the column holds only words.
_REQUIREMENTS = word_set(
    "priority prio criticality critical qos route routing path via hops relay parent avoid "
    "reliability redundancy redundant retries jitter latency delay deadline period interval "
    "rate frequency unit units direction after before depends predecessor precedence channel "
    "power enabled disabled active repeat max min limit class traffic sil asil frer trigger "
    "triggered sampling timing schedule priorit\xe4t prioridad priorit\xe9 priorit\xe0 prioridade "
    "einheit unit\xe9 unidad frist takt periode"
)
# A field that is just one of these words is a switch, a level or a unit, and no free text.
_SETTINGS = word_set(
    "yes no y n true false on off x \u2713 \u2714 ja nein wahr falsch oui non high medium low "
    "hi lo highest lowest urgent critical hard soft once twice always never hourly daily weekly "
    "continuous periodic cyclic sporadic both bidirectional multicast broadcast ns us ms s sec "
    "seconds slots bytes bits packets enabled disabled active inactive isochronous hoch niedrig "
    "mittel alta baja haute basse"
)
# Words that state a time, wherever they stand in a field.
_TIMES = word_set(
    "every hourly daily millisecond milliseconds seconds minute minutes hour hours "
    "sekunde sekunden minuten stunde"
)
_KINDS_OF_RELEASE = frozenset({"periodic", "cyclic", "once"})
# Digits that are part of a name, as in `s0`, `flow_12` or `PT-100`, are not a number.
_NAME_WITH_DIGITS = re.compile(r"(?<![\w.])[^\W\d_][^\W\d]*-?\d[\w-]*")
_NODE_SEPARATORS = re.compile(r"""[\s,;|/>\u2192\[\](){}'"]+""")


def is_remark(heading: str) -> bool:
    """Tell whether a heading starts with a word such as "ignore" or "comment".

    Args:
        heading: The column's heading.
    """
    words = words_with_unit(heading)
    return bool(words) and words[0] in _REMARKS


def has_label_heading(heading: str) -> bool:
    """Tell whether a heading says that its column names or describes a row.

    Args:
        heading: The column's heading.
    """
    if is_remark(heading) or heading.strip() == "#":
        return True
    words = {word for word in words_with_unit(heading) if not word.isdigit()}
    if words & _REQUIREMENTS:
        return False
    if is_personal(heading) and "per" not in words:  # `packets per user` names no person
        return True
    naming_words = _NAMES | _REMARKS
    is_name = bool(words & naming_words) and words <= naming_words | _NAME_FILLERS
    is_count = {"number", "of"} <= words
    return is_name and not is_count


def first_setting(
    heading: str, texts: Sequence[str], names: Container[str], has_periods: bool = False
) -> str | None:
    """Find a field which shows that a column with no role may change the answer.

    Args:
        heading: The column's heading.
        texts: The column's fields.
        names: The ids of the network's nodes, and any other names to which a field may refer.
        has_periods: Whether the table has a column of periods, which words like "periodic"
            then only repeat.

    Returns:
        The text of the first such field, or None if the column is a label.
    """
    words = set(words_with_unit(heading))
    # pandas writes a data frame's index under no heading, and reads it back as `Unnamed: 0`.
    is_index = words <= {"unnamed", "0"} and counts_the_rows(texts)
    if is_index or has_label_heading(heading):
        return None
    is_requirement = bool(words & _REQUIREMENTS)
    setting_words = _SETTINGS - _KINDS_OF_RELEASE if has_periods else _SETTINGS
    for text in texts:
        if fields.is_blank(text):
            continue
        if (
            is_requirement
            or text.strip().casefold() in setting_words
            or _TIMES.intersection(words_with_unit(text))
            or _holds_a_number(text)
            or _lists_names(text, names)
        ):
            return text
    return None


def describe_column(headings: Sequence[str], column: int, example: str | None = None) -> str:
    """Return what a message calls a column: its heading or, if that is blank, its number.

    Args:
        headings: The table's headings.
        column: The column, from 0.
        example: One of the column's fields, to be quoted too.
    """
    heading = headings[column]
    name = quote_value(heading) if heading.strip() else f"number {column + 1}"
    if example is None:
        return name
    return f"{name} (which holds {quote_value(example, _EXAMPLE_CHARACTERS)})"


def counts_the_rows(texts: Sequence[str]) -> bool:
    """Tell whether a column numbers its rows from 0 or from 1, as a data frame's index does.

    Args:
        texts: The column's fields.
    """
    stripped = [text.strip() for text in texts]
    numbers = [str(number) for number in range(len(texts) + 1)]
    return stripped in (numbers[:-1], numbers[1:])


def _holds_a_number(text: str) -> bool:
    if has_email(text):
        return False
    without_names = _NAME_WITH_DIGITS.sub("", text)
    return re.search(r"\d", without_names) is not None


def _lists_names(text: str, names: Container[str]) -> bool:
    """Tell whether a field is one of the names, or a list or a path of them such as `A-B-G`."""
    if fields.parse_id(text) in names:
        return True

    def is_name_or_path(part: str) -> bool:
        return part in names or all(name in names for name in part.split("-"))

    pieces = [piece.strip("-") for piece in _NODE_SEPARATORS.split(text)]
    parts = [piece for piece in pieces if piece]
    return bool(parts) and all(is_name_or_path(part) for part in parts)
