"""Keeping owners, their contacts and their homes out of the output.

On a community's map, people name their nodes after themselves or their street. A node's id appears
in every result, so `ids.py` takes another id where a name would reveal such personal data.
"""

import re
from collections.abc import Iterator, Sequence

from ..tables.headings import words_without_unit
from ..tables.vocabulary import PERSONAL_WORDS

_ADDRESS_WORDS = {"address", "addr", "street"}
_MIN_LETTERS_WITHIN_A_NAME = 4  # a shorter text would turn up within names by chance
_EMAIL = re.compile(r"\w@[\w-]+\.\w")
_DOMAIN = re.compile(r"(?<=\w)@\S+|\w{1,20}://[^/\s]+")  # of an email address or a URL
# "Owner: Ann" in a description, also across the fields of an HTML table. Group 1 is "Ann".
_LABELLED_DETAIL = re.compile(
    rf"(?i)\b(?:{'|'.join(sorted(PERSONAL_WORDS))})(?:[ _]?name)? ?(?:[:=]|(?=</))"
    r"(?:[\s:]|<[^<>]*>)*+([^\n<;]+)"
)


def is_personal(heading: str) -> bool:
    """Tell whether a heading has a word such as "owner", "contact" or "phone".

    Args:
        heading: A column's heading, or a key in JSON.
    """
    return not PERSONAL_WORDS.isdisjoint(words_without_unit(heading))


def has_email(text: str) -> bool:
    """Tell whether an email address stands anywhere in a text.

    Args:
        text: Any text from a file.
    """
    return _EMAIL.search(text) is not None


class PersonalData:
    """What a table of nodes says of people: their names, contacts and street addresses.

    A *detail* is a line under a personal heading, or what follows a label such as "Owner:" in any
    other field.

    Args:
        headings: The table's headings.
        rows: The fields of each row.
    """

    def __init__(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        is_personal_column = [is_personal(heading) for heading in headings]
        address_columns = [
            column
            for column, heading in enumerate(headings)
            if not _ADDRESS_WORDS.isdisjoint(words_without_unit(heading))
        ]
        self._details_by_row = [list(_find_details(row, is_personal_column)) for row in rows]
        self._addresses_by_row = [list(_find_addresses(row, address_columns)) for row in rows]
        self._words_of_all_details: set[str] = set()
        for details in self._details_by_row:
            for detail in details:
                self._words_of_all_details |= _words_in(detail)

    def is_revealed_by(self, name: str, position: int) -> bool:
        """Tell whether a node's name may give away a person or a home.

        A whole word of the name counts if the details of any row have that word. A part of a word
        counts only if the node's own row has that part.

        Args:
            name: The node's name.
            position: The position of the node's row among the rows, from 0.
        """
        if has_email(name) or self._words_of_all_details & _words_in(name):
            return True
        details = self._details_by_row[position]
        compact_name = _compact(name)
        compact_texts = [_compact(text) for text in details + self._addresses_by_row[position]]
        if compact_name.isalpha() and compact_name in compact_texts:
            return True
        detail_words = [word for detail in details for word in _words_in(detail)]
        return any(
            len(part) >= _MIN_LETTERS_WITHIN_A_NAME and part in compact_name
            for part in compact_texts + detail_words
        )


def _find_details(row: Sequence[str], is_personal_column: Sequence[bool]) -> Iterator[str]:
    """Yield a row's details without their domains, since a domain is no one's name."""
    for text, is_detail in zip(row, is_personal_column):
        details = [text] if is_detail else _LABELLED_DETAIL.findall(text)
        for detail in details:
            yield from _DOMAIN.sub("", detail).splitlines()


def _find_addresses(row: Sequence[str], address_columns: Sequence[int]) -> Iterator[str]:
    """Yield each street address of a row, both whole and up to its first comma."""
    for column in address_columns:
        address = row[column]
        if " " in address.strip():  # a network address has no space
            street, _, _ = address.partition(",")
            yield address
            yield street


def _compact(text: str) -> str:
    """Return only the letters and digits of a text, in lower case."""
    return re.sub(r"[\W_]", "", text.casefold())


def _words_in(text: str) -> set[str]:
    """Return the words of at least three letters, in lower case. `AnnLee` has two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return set(re.findall(r"[^\W\d_]{3,}", spaced.casefold()))
