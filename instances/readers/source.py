"""The one place that opens a user's file.

A `Source` enforces the size limits, unpacks gzip, decodes the text and unifies its line ends. It
then goes along with the file through all the readers, and collects what the user must be told:

- A *note* is a line of the summary, which says what was guessed or not used.
- A *fault* is an invalid row or value that the rest of the file can do without. Faults are
  counted, and `Source.settle_faults` turns them into either a note or an error.
"""

import gzip
import io
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO

from ..._runtime.errors import InputError
from .. import limits
from . import text_encodings

CHUNK_BYTES = 2**20  # how much of a file is read at a time
SAMPLED_CHARACTERS = 5000  # how much of the start or the end of a text decides its format
_GZIP_SIGNATURE = b"\x1f\x8b"
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"

# Where something stands in a file: a line counted from 1, or words such as "record 3".
Place = int | str


def place_text(place: Place) -> str:
    """Return a place as a message names it.

    Args:
        place: A line's number, which gives "line 7", or words, which stay as they are.
    """
    return f"line {place}" if isinstance(place, int) else place


class Source:
    """A file's content, and what its readers have to tell the user.

    Args:
        path: The file, as messages name it.
        encoding: The code page that the user has named. None leaves it to be detected.
        data: The content, if the caller has it already. The file is then not opened. An array or
            a graph from Python has no file, and passes empty bytes.

    Attributes:
        path: The file, as messages name it.
        data: The unpacked bytes. They are dropped to save memory once `text` is used.
        part: Words for the part of the file that is being read, such as a sheet, or "".
        notes: The lines for the summary.
        false_blank_causes: The reasons why some fields of a sheet read as blank, but are not.
        skipped: For each reason, the number of rows that were skipped.
        used: The names of the options that a reader has applied. The summary lists the options
            that were given and not used.
        faults: The number of faults since the last call of `settle_faults`.

    Raises:
        InputError: The file cannot be read, is damaged gzip, or is over the size limit.
    """

    def __init__(self, path: str | Path, encoding: str | None = None, data: bytes | None = None):
        self.path = Path(path)
        self.part = ""
        self.notes: list[str] = []
        self.false_blank_causes: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.used: set[str] = set()
        self.faults = 0
        self._first_fault: tuple[str, Place] = ("", 0)
        self._encoding = encoding
        self.data = self._read_bytes() if data is None else data

    @cached_property
    def text(self) -> str:
        """The decoded content, in which every line end is a line feed.

        The first use empties `data`. It raises `InputError` for a binary or an empty file.
        """
        text = self._decode(self._encoding).lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
        self.data = b""
        if "\0" in text:
            raise self.error("this is neither text nor a binary format that meshslot reads.")
        if not text or text.isspace():
            raise self.error("the file is empty.")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text

    @property
    def network_name(self) -> str:
        """The name for a network that has none: the file's name, without its extension."""
        path = self.path.with_suffix("") if self.path.suffix == ".gz" else self.path
        name = "".join(character for character in path.stem if character.isprintable())
        return name.strip()[:100] or "unnamed"

    def lines(self) -> Iterator[str]:
        """Yield the lines of the text, each with its line end.

        Raises:
            InputError: A line is over the limit of its length.
        """
        return chain.from_iterable(io.StringIO(block, newline="\n") for block in self._blocks())

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds a character, counted from 1.

        Args:
            offset: The character's index in `text`.
        """
        return self.text.count("\n", 0, offset) + 1

    def error(self, cause: str, place: Place | None = None) -> InputError:
        """Return an error that names the file, the part and the place, for the caller to raise.

        Args:
            cause: What is wrong, and the way out if there is one.
            place: Where it is wrong. None stands for the whole file.
        """
        where = [str(self.path)]
        if self.part:
            where.append(self.part)
        if place:
            where.append(place_text(place))
        return InputError(f"{', '.join(where)}: {cause}")

    def too_many_nodes(self, place: Place | None = None) -> InputError:
        """Return the error for a network that is over the limit of nodes.

        Args:
            place: Where the first node too many stands, if that is known.
        """
        return self.error(f"there are more nodes than the limit of {limits.NODES:,}.", place)

    def too_large(self, what: str) -> InputError:
        """Return the error for content that is over the limit of bytes.

        Args:
            what: The subject of the message, such as "the file".
        """
        return self.error(f"{what} is over the limit of {limits.FILE_BYTES // 2**20} MiB.")

    def add_fault(self, cause: str, place: Place, count: int = 1) -> None:
        """Record invalid rows or values. `settle_faults` later decides whether they may be skipped.

        Args:
            cause: What is wrong. Only the cause and the place of the first fault are kept.
            place: Where it is wrong.
            count: The number of invalid rows or values that this call stands for.
        """
        if not self.faults:
            self._first_fault = (cause, place)
        self.faults += count

    def settle_faults(self, sound: int, skip: bool, harmless: float = 0.0) -> None:
        """Turn the faults so far into a note or an error, and start counting anew.

        Args:
            sound: The number of valid rows or values. With none, any fault is an error.
            skip: Whether the user has asked to skip what is invalid.
            harmless: The share of all rows or values, from 0 to 1, that may be skipped unasked.

        Raises:
            InputError: There are faults that may not be skipped. The message names the first.
        """
        invalid = self.faults
        if not invalid:
            return
        self.faults = 0
        cause, place = self._first_fault
        total = invalid + sound
        entries = f"{invalid:,} invalid {'entry' if invalid == 1 else 'entries'}"
        if sound and (skip or invalid <= harmless * total):
            self.notes.append(f"{entries} skipped, as in {place_text(place)}: {cause}")
            return
        if sound >= invalid:
            cause += f" --skip-invalid skips {entries} of {total:,}."
        raise self.error(cause, place)

    def _blocks(self) -> Iterator[str]:
        """Yield the text in blocks of whole lines, each no longer than one line may be.

        This checks the length of every line without a step of Python for each.
        """
        text = self.text
        limit = limits.LINE_CHARACTERS
        start = 0
        while len(text) - start > limit:
            last_line_end = text.rfind("\n", start, start + limit)
            if last_line_end < 0:
                cause = f"the line is over the limit of {limit:,} characters."
                raise self.error(cause, self.line_at(start))
            yield text[start : last_line_end + 1]
            start = last_line_end + 1
        yield text[start:]

    def _read_bytes(self) -> bytes:
        try:
            if self.path.stat().st_size > limits.FILE_BYTES:
                raise self.too_large("the file")
            with self.path.open("rb") as file:
                data = b"".join(self._chunks_within_limit(file, "the file"))
            if data.startswith(_GZIP_SIGNATURE):
                # Measure first and keep nothing, so that a decompression bomb costs no memory.
                unpacked = gzip.GzipFile(fileobj=io.BytesIO(data))
                for _ in self._chunks_within_limit(unpacked, "unpacked, it"):
                    pass
                data = gzip.decompress(data)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise self.error(f"the gzip data is damaged ({error}).") from None
        except OSError as error:
            raise self.error(f"cannot read it: {error.strerror}.") from None
        return data

    def _chunks_within_limit(self, file: IO[bytes] | gzip.GzipFile, what: str) -> Iterator[bytes]:
        size = 0
        while chunk := file.read(CHUNK_BYTES):
            size += len(chunk)
            if size > limits.FILE_BYTES:
                raise self.too_large(what)
            yield chunk

    def _decode(self, named_encoding: str | None) -> str:
        """Decode `data` by the first clue that it gives, or else as UTF-8 or Windows-1252."""
        data = self.data
        encoding = text_encodings.by_byte_order_mark(data)
        if not encoding:
            encoding = named_encoding or text_encodings.utf16_by_zero_bytes(data)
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

        if declared := text_encodings.declared_by_xml(data):
            return self._decode(declared)
        text = data.decode("cp1252", "replace")
        is_binary = "\0" in text  # `Source.text` has a better message for that
        if not is_binary and not text_encodings.is_plausible_windows_1252(data, text):
            raise self.error(
                "the text is neither UTF-8 nor Windows-1252. "
                "Save it as UTF-8, or name its code page with --encoding.",
                line,
            )
        self.notes.append("read as Windows-1252 (--encoding names another code page)")
        return text
