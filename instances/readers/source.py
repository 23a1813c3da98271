"""The one place that opens a user's file: size limits, gzip, encodings, line ends and faults."""

import codecs
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO

from ..._runtime.errors import InputError
from .. import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[\xa1-\xff]{4}|[\xa1-\xaf\xb4\xb6-\xbf]{2}|[a-z][\u0152\u0160\u0178\u017d]"
    r"|[\u0192\u02c6\u2020\u2021\u201a\u2030\xa4\xa5]"
)
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_CHUNK = 2**20

Place = int | str  # a line, or words such as "record 3"


def place_text(place: Place) -> str:
    return f"line {place}" if isinstance(place, int) else place


class Source:
    """A file's content, and the notes that its readers make for the user."""

    def __init__(self, path: str | Path, encoding: str | None = None, data: bytes | None = None):
        """`data` stands in for the file: for a part of it, or for what came from Python."""
        self.path, self._encoding = Path(path), encoding
        self.part = ""  # of the file, as for a sheet
        self.notes: list[str] = []
        self.false_blanks: list[str] = []  # why some cells of a sheet read as blank, but are not
        self.skipped: Counter[str] = Counter()
        self.used: set[str] = set()  # the options that a reader has applied
        self.faults = 0  # since the last `settle`
        self._first_fault: tuple[str, Place] = "", 0
        self.data = self._unpacked() if data is None else data

    @cached_property
    def text(self) -> str:
        """It takes the place of `data`."""
        text = self._decoded(self.data, self._encoding).lstrip("\ufeff").rstrip("\x1a")
        self.data = b""
        if "\0" in text:
            raise self.error("this is neither text nor a binary format that meshslot reads.")
        if not text or text.isspace():
            raise self.error("the file is empty.")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text

    def error(self, cause: str, place: Place | None = None) -> InputError:
        where = filter(None, [str(self.path), self.part, place and place_text(place)])
        return InputError(f"{', '.join(map(str, where))}: {cause}")

    def too_many_nodes(self, place: Place | None = None) -> InputError:
        return self.error(f"there are more nodes than the limit of {limits.NODES:,}.", place)

    def too_large(self, what: str) -> InputError:
        return self.error(f"{what} is over the limit of {limits.FILE_BYTES // 2**20} MiB.")

    def fault(self, cause: str, place: Place, count: int = 1) -> None:
        """Of entries that the rest of the file can do without. `settle` decides what follows."""
        if not self.faults:
            self._first_fault = cause, place
        self.faults += count

    def settle(self, sound: int, skip: bool, harmless: float = 0.0) -> None:
        """Skips the faulty entries if asked to, or if they are no more than a harmless share."""
        count, (cause, place), self.faults = self.faults, self._first_fault, 0
        if not count:
            return
        entries = f"{count:,} invalid {'entry' if count == 1 else 'entries'}"
        if sound and (skip or count <= harmless * (count + sound)):
            self.notes.append(f"{entries} skipped, as in {place_text(place)}: {cause}")
            return
        way_out = f" --skip-invalid skips {entries} of {count + sound:,}." * (sound >= count)
        raise self.error(cause + way_out, place)

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(io.StringIO(block, newline="\n") for block in self._blocks())

    def _blocks(self) -> Iterator[str]:
        """Of whole lines, and each within the limit for one."""
        text, start, limit = self.text, 0, limits.LINE_CHARACTERS
        while len(text) - start > limit:
            if not (end := text.rfind("\n", start, start + limit) + 1):
                line = text.count("\n", 0, start) + 1
                raise self.error(f"the line is over the limit of {limit:,} characters.", line)
            yield text[start:end]
            start = end
        yield text[start:]

    def _unpacked(self) -> bytes:
        try:
            if self.path.stat().st_size > limits.FILE_BYTES:
                raise self.too_large("the file")
            with self.path.open("rb") as file:
                data = b"".join(self._chunks(file, "the file"))
            if data.startswith(b"\x1f\x8b"):
                # Measure first and keep nothing, so that a bomb costs no memory.
                for _ in self._chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), "unpacked, it"):
                    pass
                data = gzip.decompress(data)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise self.error(f"the gzip data is damaged ({error}).") from None
        except OSError as error:
            raise self.error(f"cannot read it: {error.strerror}.") from None
        return data

    def _chunks(self, file: IO[bytes] | gzip.GzipFile, what: str) -> Iterator[bytes]:
        size = 0
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            if size > limits.FILE_BYTES:
                raise self.too_large(what)
            yield chunk

    def _decoded(self, data: bytes, encoding: str | None) -> str:
        marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
        encoding = marked or encoding or _unmarked_utf16(data)
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(
                f"the encoding {encoding} is unknown. --encoding takes names like cp1251."
            ) from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            if encoding:
                raise self.error(f"this is not valid {encoding}.", line) from None
        if (declared := _DECLARED.match(data)) and not declared[1].lower().startswith(b"utf"):
            return self._decoded(data, declared[1].decode())
        text = data.decode("cp1252", "replace")
        mixed = re.search(rb"[\xc3\xe2][\x80-\xbf]", data)  # UTF-8 and something else
        if "\0" not in text and ("\ufffd" in text or mixed or _NOT_WESTERN.search(text)):
            raise self.error(
                "the text is neither UTF-8 nor Windows-1252. "
                "Save it as UTF-8, or name its code page with --encoding.",
                line,
            )
        self.notes.append("read as Windows-1252 (--encoding names another code page)")
        return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
