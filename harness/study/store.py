"""A study's store, the SQLite file `study.sqlite`. `schema.py` has its tables.

Each run is committed as soon as it ends, so a crash loses no finished run.
"""

import json
import sqlite3
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...instances import InputError, Instance
from ...solvers import Result
from ..workers.task import FinishedRun
from . import schema
from .records import Run, RunCoordinates, StoredNetwork
from .run_keys import RunKey

FILE = "study.sqlite"

_COORDINATE_COLUMNS = ", ".join(RunCoordinates._fields)
_RUN_COLUMNS = "status, result, environment, finished_at, log"
_OF_LATEST_COMMAND = "command = (SELECT MAX(command) FROM cells)"


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator["Store"]:
    """Open the store in a folder.

    Args:
        folder: The study's folder.
        create: Whether the caller will write. If so, a missing store is made, and the store of an
            earlier release is migrated. If not, such a store is migrated only in memory.

    Yields:
        The store, which is closed when the block ends.

    Raises:
        InputError: If there is no store to read, or if the file cannot be used as one.
    """
    path = folder / FILE
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no study: there is no {FILE} in it.")
    try:
        with ExitStack() as stack:
            connection = sqlite3.connect(path, timeout=60, check_same_thread=False)
            stack.enter_context(closing(connection))
            connection.execute("PRAGMA synchronous = NORMAL")
            if create:
                schema.create_tables_if_empty(connection)
            if schema.version_of(connection, path) == 1:
                if not create:
                    in_memory = stack.enter_context(closing(sqlite3.connect(":memory:")))
                    connection.backup(in_memory)
                    connection = in_memory
                schema.migrate_from_version_1(connection)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}. Use another --out, or --fresh.") from None


def set_store_aside(folder: Path) -> Path | None:
    """Rename a folder's store, so that starting again loses nothing.

    Args:
        folder: The study's folder.

    Returns:
        The store's new path, or None if the folder had no store.
    """
    if not (folder / FILE).exists():
        return None
    names = (folder / f"study-{number}.old.sqlite" for number in range(1, 10**6))
    target = next(name for name in names if not name.exists())
    (folder / FILE).rename(target)
    if (journal := folder / f"{FILE}-journal").exists():
        journal.rename(f"{target}-journal")
    return target


class Request(NamedTuple):
    """A run that a command has asked for.

    Attributes:
        coordinates: Where the run stands in the study.
        shard: The shard that is to make the run, such as "2/8", or None if the study is run whole.
    """

    coordinates: RunCoordinates
    shard: str | None


class Store:
    """The runs that commands have asked for, the results of those runs, and their networks.

    Args:
        connection: An open database of the present version. Use `open_store` to get a store.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def begin_study(self, requests: Iterable[Request]) -> None:
        """Make these runs the store's study. Earlier results stay, for a later command to reuse.

        Args:
            requests: All runs of the new command.
        """
        columns = ("command", "place", "shard", *RunCoordinates._fields)
        placeholders = ", ".join("?" * len(columns))
        with self._db:
            (command,) = self._db.execute(
                "SELECT COALESCE(MAX(command), 0) + 1 FROM cells"
            ).fetchone()
            self._db.executemany(
                f"REPLACE INTO cells ({', '.join(columns)}) VALUES ({placeholders})",
                (
                    (command, coordinates.place, shard, *coordinates)
                    for coordinates, shard in requests
                ),
            )

    def read_requests(self) -> list[Request]:
        """Return the runs that the latest command asked for, whether they have been made or not."""
        query = (
            f"SELECT shard, {_COORDINATE_COLUMNS} FROM cells "
            f"WHERE {_OF_LATEST_COMMAND} ORDER BY rowid"
        )
        return [
            Request(_coordinates_of(fields), shard) for shard, *fields in self._db.execute(query)
        ]

    def add_networks(self, instances: Iterable[Instance]) -> None:
        """Save those instances that the store does not have yet.

        Args:
            instances: Any instances. One that is repeated is saved once.
        """
        known = {digest for (digest,) in self._db.execute("SELECT digest FROM networks")}
        new = {instance.digest: instance for instance in instances if instance.digest not in known}
        self.save_networks({digest: StoredNetwork.of(instance) for digest, instance in new.items()})

    def save_networks(self, networks: Mapping[str, StoredNetwork]) -> None:
        """Save networks. Of a network that the store has, only a proved shortest frame is added.

        Args:
            networks: The networks, by their digests.
        """
        with self._db:
            for digest, network in networks.items():
                row = digest, network.nodes, network.packed, network.backlog
                self._db.execute("INSERT OR IGNORE INTO networks VALUES (?, ?, ?, ?, NULL)", row)
                if network.shortest is not None:
                    self.save_shortest_frame(digest, network.shortest)

    def save_shortest_frame(self, digest: str, T: int) -> None:
        """Note the proved shortest frame of a network that the store has.

        Args:
            digest: The network's digest.
            T: The length of its shortest frame.
        """
        with self._db:
            self._db.execute("UPDATE networks SET shortest = ? WHERE digest = ?", (T, digest))

    def reuse_runs(self, keys: Iterable[str], needs_log: bool = False) -> set[str]:
        """Find the runs that need not be made again.

        A run under lower limits serves too, unless a limit that is now higher stopped it. Such a
        run is copied to the new key. Errors are tried again. So is a refusal, which may have been
        for lack of memory.

        Args:
            keys: The keys of the runs that are wanted.
            needs_log: Whether a run serves only if its log was kept.

        Returns:
            Those of the keys under which the store now has a result.
        """
        by_setup = defaultdict(list)
        for text, stop_reason in self._db.execute(
            "SELECT key, json_extract(result, '$.stop_reason') FROM runs "
            "WHERE status NOT IN ('error', 'unsupported') AND (log IS NOT NULL OR NOT ?)",
            [needs_log],
        ):
            if key := RunKey.parse(text):
                by_setup[key.setup].append((key, stop_reason))
        found = set()
        with self._db:
            for wanted in filter(None, map(RunKey.parse, keys)):
                stored = by_setup[wanted.setup]
                serving = [key for key, reason in stored if key.serves_for(wanted, reason)]
                if serving and wanted not in serving:
                    self._db.execute(
                        f"REPLACE INTO runs (key, {_RUN_COLUMNS}) "
                        f"SELECT ?, {_RUN_COLUMNS} FROM runs WHERE key = ?",
                        (str(wanted), str(serving[0])),
                    )
                if serving:
                    found.add(str(wanted))
        return found

    def save_run(self, key: str, finished: FinishedRun) -> None:
        """Commit a run that has ended.

        Args:
            key: The run's key.
            finished: What the worker gave back: the result, its environment and any log.
        """
        result = finished.result
        log = None if finished.log is None else zlib.compress(finished.log.encode())
        row = (
            key,
            result.status,
            json.dumps(result.to_json()),
            json.dumps(finished.environment),
            log,
        )
        with self._db:
            self._db.execute(
                "REPLACE INTO runs (key, status, result, environment, log) VALUES (?, ?, ?, ?, ?)",
                row,
            )

    def copy_runs(self, source: "Store", keys: Iterable[str]) -> None:
        """Copy results from another store.

        Args:
            source: The other store.
            keys: The keys of the runs. A key under which the source has no result is passed over.
        """
        query = f"SELECT key, {_RUN_COLUMNS} FROM runs WHERE key = ?"
        with self._db:
            for key in keys:
                rows = source._db.execute(query, [key]).fetchall()
                self._db.executemany(
                    f"REPLACE INTO runs (key, {_RUN_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", rows
                )

    def read_statuses(self) -> dict[str, str]:
        """Return the status of every stored run, by its key."""
        return dict(self._db.execute("SELECT key, status FROM runs"))

    def read_result(self, key: str) -> Result:
        """Return a run's result.

        Args:
            key: The key of a run that the store has.
        """
        (record,) = self._db.execute("SELECT result FROM runs WHERE key = ?", [key]).fetchone()
        return Result.from_json(json.loads(record))

    def read_log(self, key: str) -> str:
        """Return the solver's own log of a run.

        Args:
            key: The key of a run whose log was kept.
        """
        (packed,) = self._db.execute("SELECT log FROM runs WHERE key = ?", [key]).fetchone()
        return zlib.decompress(packed).decode()

    def read_runs(self, every_command: bool = False) -> tuple[list[Run], Counter[str | None]]:
        """Read the study.

        Args:
            every_command: Whether to read the runs of all commands, and not only of the latest.

        Returns:
            The runs that have ended, and how many are missing from each shard. The shard is None
            for a study that is run whole.
        """
        rows = self._db.execute(
            f"SELECT result, environment, log IS NOT NULL, shard, {_COORDINATE_COLUMNS} "
            f"FROM cells LEFT JOIN runs USING (key) WHERE ? OR {_OF_LATEST_COMMAND} "
            "ORDER BY cells.rowid",
            [every_command],
        ).fetchall()
        networks = self.read_networks()
        runs = []
        missing: Counter[str | None] = Counter()
        for record, environment, has_log, shard, *fields in rows:
            if record is None:
                missing[shard] += 1
                continue
            coordinates = _coordinates_of(fields)
            result = Result.from_json(json.loads(record))
            labelled = replace(result, instance=coordinates.instance, solver=coordinates.solver)
            network = networks.get(coordinates.digest, StoredNetwork())
            runs.append(Run(coordinates, labelled, json.loads(environment), network, bool(has_log)))
        return runs, missing

    def read_networks(self) -> dict[str, StoredNetwork]:
        """Return what the store knows of each network, by its digest."""
        query = "SELECT digest, nodes, packed, shortest, backlog FROM networks"
        networks = {digest: StoredNetwork(*facts) for digest, *facts in self._db.execute(query)}
        # A run that proved the shortest frame under one of our own formulations settles it too.
        for digest, T in self._db.execute(
            "SELECT digest, json_extract(result, '$.T') FROM cells JOIN runs USING (key) WHERE "
            "T IS NULL AND status = 'optimal' AND json_extract(result, '$.changed_by') IS NULL"
        ):
            networks[digest] = replace(networks.get(digest, StoredNetwork()), shortest=T)
        return networks


def _coordinates_of(fields: Sequence[object]) -> RunCoordinates:
    coordinates = RunCoordinates._make(fields)
    return coordinates._replace(permute=bool(coordinates.permute))
