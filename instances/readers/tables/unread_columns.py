"""Which columns of a table of flows, or of a schedule, can be left unread without harm.

No list could hold every name of a column that limits traffic. So the burden of proof is reversed:
a column that has no role is refused, unless the column is shown to be a *label*. A label is a
column that is empty, or whose heading says that it names or describes its row, or that holds
nothing but free text. Numbers, switches, levels, units and nodes are not free text.
"""

import re
from collections.abc import Container, Sequence

from ..nodes.privacy import has_email, is_personal
from . import fields as cells
from .headed_tables import heading_words, word_set

_REMARKS = word_set(
    "ignore ignored note notes comment comments remark remarks description desc kommentar "
    "bemerkung beschreibung commentaire comentario"
)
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
_SETTINGS = word_set(
    "yes no y n true false on off x \u2713 \u2714 ja nein wahr falsch oui non high medium low "
    "hi lo highest lowest urgent critical hard soft once twice always never hourly daily weekly "
    "continuous periodic cyclic sporadic both bidirectional multicast broadcast ns us ms s sec "
    "seconds slots bytes bits packets enabled disabled active inactive isochronous hoch niedrig "
    "mittel alta baja haute basse"
)
# Words that state a time, wherever they stand in a cell.
_TIMES = word_set(
    "every hourly daily millisecond milliseconds seconds minute minutes hour hours "
    "sekunde sekunden minuten stunde"
)
_KINDS_OF_RELEASE = frozenset({"periodic", "cyclic", "once"})
# Digits that are part of a name, as in `s0`, `flow_12` or `PT-100`, are not a number.
_NAME_WITH_DIGITS = re.compile(r"(?<![\w.])[^\W\d_][^\W\d]*-?\d[\w-]*")
_NODE_SEPARATORS = re.compile(r"""[\s,;|/>\u2192\[\](){}'"]+""")


def is_remark(heading: str) -> bool:
    """Tell whether a heading starts with a word such as "ignore" or "comment"."""
    words = heading_words(heading)
    return bool(words) and words[0] in _REMARKS


def has_label_heading(heading: str) -> bool:
    """Tell whether a heading says that its column names or describes a row."""
    words = {word for word in heading_words(heading) if not word.isdigit()}
    if is_remark(heading) or heading.strip() == "#":
        return True
    if words & _REQUIREMENTS:
        return False
    if is_personal(heading) and "per" not in words:
        return True
    is_name = bool(words & (_NAMES | _REMARKS)) and words <= _NAMES | _REMARKS | _NAME_FILLERS
    return is_name and not {"number", "of"} <= words


def first_setting(
    heading: str, texts: Sequence[str], nodes: Container[str], has_periods: bool = False
) -> int | None:
    """Find a cell which shows that a column with no role may change the answer.

    Args:
        heading: The column's heading.
        texts: The column's cells.
        nodes: The ids of the network's nodes.
        has_periods: Whether the table has a column of periods, which words like "periodic"
            then only repeat.

    Returns:
        The position of the first such cell, or None if the column is a label.
    """
    words = set(heading_words(heading))
    if has_label_heading(heading) or (words <= {"unnamed", "0"} and counts_the_rows(texts)):
        return None
    settings = _SETTINGS - _KINDS_OF_RELEASE if has_periods else _SETTINGS
    for position, text in enumerate(texts):
        if cells.is_blank(text):
            continue
        if words & _REQUIREMENTS or text.strip().casefold() in settings:
            return position
        if _TIMES.intersection(heading_words(text)):
            return position
        if _holds_a_number(text) or _lists_nodes(text, nodes):
            return position
    return None


def counts_the_rows(texts: Sequence[str]) -> bool:
    """Tell whether a column numbers its rows from 0 or from 1, as a data frame's index does."""
    numbers = [text.strip() for text in texts]
    return any(numbers == [str(first + k) for k in range(len(texts))] for first in (0, 1))


def _holds_a_number(text: str) -> bool:
    return not has_email(text) and re.search(r"\d", _NAME_WITH_DIGITS.sub("", text)) is not None


def _lists_nodes(text: str, nodes: Container[str]) -> bool:
    if cells.identifier(text) in nodes:
        return True
    parts = [part for piece in _NODE_SEPARATORS.split(text) if (part := piece.strip("-"))]
    return bool(parts) and all(
        part in nodes or all(name in nodes for name in part.split("-")) for part in parts
    )
