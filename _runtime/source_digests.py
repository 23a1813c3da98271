"""Hashes of source code that are the same on every system."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def source_digest(folders: Iterable[Path]) -> str:
    return files_digest(file for folder in folders for file in folder.rglob("*.py"))


def files_digest(files: Iterable[Path]) -> str:
    """Git on Windows changes line ends, and Windows sorts names in another order."""
    hashes = []
    for file in files:
        content = file.read_bytes()
        text = content.replace(b"\r\n", b"\n") if file.suffix == ".py" else content
        hashes.append(hashlib.sha256(file.name.encode() + b"\0" + text).digest())
    return hashlib.sha256(b"".join(sorted(hashes))).hexdigest()
