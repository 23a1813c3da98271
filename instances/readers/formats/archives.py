"""Zip archives: a workbook, NumPy's arrays, or KML with its pictures."""

import io
import zipfile
import zlib

from ...._runtime.errors import InputError
from ... import limits
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from .arrays import read_npz
from .parts import chosen_part
from .workbook import TextReader, read_workbook

DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)
MAX_MEMBERS = 10_000


def content_of_archive(
    source: Source, options: ReadOptions, read_sheet: TextReader
) -> Content | None:
    """None for KMZ, whose KML has then become the source's data."""
    if source.data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise source.error(f"the archive has more files than the limit of {MAX_MEMBERS:,}.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.FILE_BYTES:
            raise source.too_large("unpacked, it")
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise source.error("the archive is packed by an unusual method. Unpack it first.")
        for member in members:  # a piece at a time, which also finds a false size
            with archive.open(member) as file:
                while file.read(2**20):
                    pass
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return read_workbook(source, archive, options, read_sheet)
        if any(name.endswith(".npy") for name in names):
            return read_npz(source, archive, options)
        if maps := [name for name in names if name.lower().endswith(".kml")]:
            source.data = archive.read(chosen_part(source, "map", maps, options))
            return None
    except InputError:
        raise
    except DAMAGE as error:
        raise source.error(f"the zip archive is damaged ({error}).") from None
    raise source.error(
        "this zip archive is no .xlsx, .npz or .kmz. Unpack it, or save it as one of these."
    )
