"""The clues that a file's bytes give to its encoding. `Source` tries them in turn."""

import codecs
import re

# The little-endian mark of UTF-32 begins with that of UTF-16, so UTF-32 comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_UTF8_SEQUENCE = re.compile(rb"[\xc3\xe2][\x80-\xbf]")
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[\xa1-\xff]{4}"  # a run of characters beyond ASCII
    r"|[\xa1-\xaf\xb4\xb6-\xbf]{2}"  # two symbols in a row
    r"|[a-z][\u0152\u0160\u0178\u017d]"  # a rare capital within a word
    r"|[\u0192\u02c6\u2020\u2021\u201a\u2030\xa4\xa5]"  # a rare symbol, such as a dagger
)
_SAMPLED_BYTES = 2000


def by_byte_order_mark(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark names, or None if there is no mark.

    Args:
        data: The file's bytes.
    """
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def utf16_by_zero_bytes(data: bytes) -> str | None:
    """Return the variety of UTF-16 that a file without a mark is in, or None if it is in neither.

    In UTF-16, every other byte of Latin text is zero. The byte order decides which ones.

    Args:
        data: The file's bytes.
    """
    sample = data[:_SAMPLED_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4 > 4 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def declared_by_xml(data: bytes) -> str | None:
    """Return the code page that an XML declaration names, or None if it names none or Unicode.

    Args:
        data: The file's bytes.
    """
    declaration = _XML_DECLARATION.match(data)
    if declaration is None or declaration[1].lower().startswith(b"utf"):
        return None
    return declaration[1].decode()


def is_plausible_windows_1252(data: bytes, text: str) -> bool:
    """Tell whether a file that is not UTF-8 reads like Western text in Windows-1252.

    Args:
        data: The file's bytes.
        text: Those bytes decoded as Windows-1252, with U+FFFD for each byte that has no meaning.
    """
    if "\ufffd" in text:
        return False
    is_partly_utf8 = _UTF8_SEQUENCE.search(data) is not None
    return not is_partly_utf8 and not _NOT_WESTERN.search(text)
