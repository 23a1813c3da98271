"""Hashes of source code that are the same on every system.

Git on Windows changes line ends, and Windows sorts file names in another order. A digest therefore
depends on neither the line ends of Python files nor the order of the files.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def source_digest(folders: Iterable[Path]) -> str:
    """Return the `files_digest` of all Python files in some folders.

    Args:
        folders: The folders, which are searched at every depth.
    """
    return files_digest(file for folder in folders for file in folder.rglob("*.py"))


def files_digest(files: Iterable[Path]) -> str:
    """Return a SHA-256 hash, in hexadecimal, of the names and the contents of some files.

    Args:
        files: The files, in any order. The folders in which they lie do not count.
    """
    hashes = []
    for file in files:
        content = file.read_bytes()
        if file.suffix == ".py":
            content = content.replace(b"\r\n", b"\n")
        hashes.append(hashlib.sha256(file.name.encode() + b"\0" + content).digest())
    return hashlib.sha256(b"".join(sorted(hashes))).hexdigest()
