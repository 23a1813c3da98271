"""The tables of a study store, and the migration from the stores of earlier releases.

The table `cells` holds the coordinates of each run that a command has asked for. The table `runs`
holds the results, each under the key of its run. A run that is asked for but not made yet therefore
has a row in `cells` alone.
"""

import sqlite3
from pathlib import Path

from ...instances import InputError
from .records import StoredNetwork, uniform_backlog_of

APPLICATION_ID = 0x6D736C74  # "mslt"
VERSION = 2

_TABLES = f"""
BEGIN IMMEDIATE;
CREATE TABLE runs (
    key TEXT PRIMARY KEY,  -- see run_keys.py
    status TEXT NOT NULL,
    result TEXT NOT NULL,  -- meshslot-result/1, with the schedule and the progress curve
    environment TEXT NOT NULL,
    finished_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    log BLOB  -- the solver's own log through zlib, if the log was asked for
);
CREATE TABLE cells (
    command INTEGER NOT NULL,  -- the latest command that asked for this run
    key TEXT NOT NULL, instance TEXT NOT NULL, digest TEXT NOT NULL, load INTEGER, T INTEGER,
    solver TEXT NOT NULL, formulation TEXT NOT NULL, seed INTEGER NOT NULL,
    time_limit REAL NOT NULL,
    place TEXT NOT NULL UNIQUE,  -- see RunCoordinates.place
    work_limit INTEGER,
    frame_offset INTEGER,  -- T less the shortest frame, if T was counted from that frame
    permute INTEGER NOT NULL DEFAULT 0,
    shard TEXT  -- such as 2/8, if the study is run in parts
);
CREATE TABLE networks (
    digest TEXT PRIMARY KEY,
    nodes INTEGER NOT NULL,
    packed BLOB,  -- meshslot-instance/1, through zlib
    backlog INTEGER,  -- of every router, if all routers have the same
    shortest INTEGER  -- the shortest frame, if it was proved outside the study's own runs
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""

_FROM_VERSION_1 = (
    "ALTER TABLE runs ADD log BLOB",
    "ALTER TABLE cells ADD work_limit INTEGER",
    "ALTER TABLE cells ADD frame_offset INTEGER",
    "ALTER TABLE cells ADD permute INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE cells ADD shard TEXT",
    # The first release had no table of networks.
    "CREATE TABLE IF NOT EXISTS networks "
    "(digest TEXT PRIMARY KEY, nodes INTEGER NOT NULL, packed BLOB)",
    "ALTER TABLE networks ADD backlog INTEGER",
    "ALTER TABLE networks ADD shortest INTEGER",
    "PRAGMA user_version = 2",
)


def create_tables_if_empty(connection: sqlite3.Connection) -> None:
    """Make a new database into an empty store, and leave any other database as it is.

    Args:
        connection: The open database.
    """
    if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        connection.executescript(_TABLES)


def version_of(connection: sqlite3.Connection, path: Path) -> int:
    """Return the format version of the store at `path`.

    Args:
        connection: The open database.
        path: The database's file, for the messages.

    Raises:
        InputError: If the database is not a study, or if a later release has written it.
    """
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not a meshslot study. Use another --out.")
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if not 1 <= version <= VERSION:
        raise InputError(
            f"{path} has format version {version}, and this meshslot reads versions 1 to "
            f"{VERSION}. Upgrade meshslot."
        )
    return version


def migrate_from_version_1(connection: sqlite3.Connection) -> None:
    """Add what version 2 has, in one transaction. No stored value changes.

    Args:
        connection: An open store of version 1.
    """
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for statement in _FROM_VERSION_1:
            connection.execute(statement)
        for digest, packed in connection.execute("SELECT digest, packed FROM networks").fetchall():
            if instance := StoredNetwork(packed=packed).instance():
                row = (uniform_backlog_of(instance), digest)
                connection.execute("UPDATE networks SET backlog = ? WHERE digest = ?", row)
