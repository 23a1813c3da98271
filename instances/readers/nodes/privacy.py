"""Keeping owners, their contacts and their homes out of the output."""

import re
from collections.abc import Iterator, Sequence

from ..tables.column_roles import PERSONAL, words_of

_EMAIL = re.compile(r"\w@[\w-]+\.\w")
_DOMAIN = re.compile(r"(?<=\w)@\S+|\w{1,20}://[^/\s]+")  # it is no one's name
# "Owner: Ann" in a description, also in the cells of an HTML table.
_LABELLED = re.compile(
    rf"(?i)\b(?:{'|'.join(sorted(PERSONAL))})(?:[ _]?name)? ?(?:[:=]|(?=</))"
    r"(?:[\s:]|<[^<>]*>)*+([^\n<;]+)"
)


def is_personal(heading: str) -> bool:
    return bool(PERSONAL.intersection(words_of(heading)))


def has_email(text: str) -> bool:
    return _EMAIL.search(text) is not None


class People:
    """What the records say of people, who name their nodes after themselves."""

    def __init__(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        personal = [is_personal(heading) for heading in headings]
        postal = [
            k for k, h in enumerate(headings) if {"address", "addr", "street"} & set(words_of(h))
        ]
        self._details = [list(_details(row, personal)) for row in rows]
        self._streets = [
            [
                text
                for k in postal
                if " " in row[k].strip()
                for text in (row[k], row[k].split(",")[0])
            ]
            for row in rows
        ]
        self._words = {word for own in self._details for text in own for word in _words(text)}

    def are_named_in(self, name: str, row: int) -> bool:
        """A word of anyone counts. Within a longer word, only what the node's own record says."""
        details, letters = self._details[row], _letters(name)
        wholes = [_letters(text) for text in (*details, *self._streets[row])]
        parts = [word for text in details for word in _words(text) if len(word) > 3]
        return (
            has_email(name)
            or bool(self._words & _words(name))
            or any(part in letters for part in (*wholes, *parts) if len(part) > 3)
            or (letters.isalpha() and letters in wholes)
        )


def _details(row: Sequence[str], personal: Sequence[bool]) -> Iterator[str]:
    for text, is_detail in zip(row, personal):
        for detail in [text] if is_detail else _LABELLED.findall(text):
            yield from _DOMAIN.sub("", detail).splitlines()


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{3,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))
