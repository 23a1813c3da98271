"""Zip archives: an Excel workbook, NumPy's `.npz`, or a KMZ, which is KML with its pictures.

The whole archive is checked against the size limits here, before any other reader unpacks it.
"""

import io
import zipfile
import zlib

from ...._runtime.errors import InputError
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import CHUNK_BYTES, Source
from .numpy_files import read_npz
from .parts import choose_part
from .workbook import TextReader, read_workbook

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"  # of .xls, and of an encrypted .xlsx
MAX_MEMBERS = 10_000
_MEMBER_SIGNATURE = b"PK\x01\x02"  # it starts each entry of an archive's directory
_USUAL_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# What the module `zipfile` raises for a damaged archive.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def content_of_archive(
    source: Source, options: ReadOptions, read_sheet: TextReader
) -> Content | None:
    """Read a zip archive, in the format that the names of its members show.

    Args:
        source: The archive.
        options: The user's options.
        read_sheet: Reads the text of a workbook's sheet.

    Returns:
        The content of a workbook or of NumPy's arrays. For a KMZ it is None: `source.data` then
        holds the KML, for the caller to read.

    Raises:
        InputError: The archive is damaged, over a limit or of no known format, or its content
            cannot be read.
    """
    try:
        archive = _open_within_limits(source)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return read_workbook(source, archive, options, read_sheet)
        if any(name.endswith(".npy") for name in names):
            return read_npz(source, archive, options)
        if maps := [name for name in names if name.lower().endswith(".kml")]:
            source.data = archive.read(choose_part(source, "map", maps, options))
            return None
    except InputError:
        raise
    except _DAMAGE as error:
        raise source.error(f"the zip archive is damaged ({error}).") from None
    raise source.error(
        "this zip archive is no .xlsx, .npz or .kmz. Unpack it, or save it as one of these."
    )


def _open_within_limits(source: Source) -> zipfile.ZipFile:
    if source.data.count(_MEMBER_SIGNATURE) > MAX_MEMBERS:
        raise source.error(f"the archive has more files than the limit of {MAX_MEMBERS:,}.")
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    members = archive.infolist()
    if sum(member.file_size for member in members) > limits.FILE_BYTES:
        raise source.too_large("unpacked, it")
    if any(member.compress_type not in _USUAL_METHODS for member in members):
        raise source.error("the archive is packed by an unusual method. Unpack it first.")
    # Unpacking each member a chunk at a time finds a false size, and keeps nothing in memory.
    for member in members:
        with archive.open(member) as file:
            while file.read(CHUNK_BYTES):
                pass
    return archive
