"""A study's runs in SQLite. Each is committed as it ends, so a crash loses none."""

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
from ..workers.task import Finished
from . import schema
from .records import Cell, Network, Run
from .run_keys import RunKey

FILE = "study.sqlite"

_CELL_COLUMNS = ", ".join(Cell._fields)
_RUN_COLUMNS = "status, result, environment, finished_at, log"
_OF_LATEST_COMMAND = "command = (SELECT MAX(command) FROM cells)"


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator["Store"]:
    """Open the store in a folder.

    Args:
        folder: The study's folder.
        create: Whether the caller will write. If so, a missing store is made, and the store of an
            earlier release is migrated. If not, such a store is migrated only in memory.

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


def set_aside(folder: Path) -> Path | None:
    """Renames the store, so that starting again loses nothing."""
    if not (folder / FILE).exists():
        return None
    names = (folder / f"study-{k}.old.sqlite" for k in range(1, 10**6))
    target = next(name for name in names if not name.exists())
    (folder / FILE).rename(target)
    if (journal := folder / f"{FILE}-journal").exists():
        journal.rename(f"{target}-journal")
    return target


class Request(NamedTuple):
    """A cell that a command has asked for, and the shard that is to run the cell."""

    cell: Cell
    shard: str | None


class Store:
    """The cells that commands have asked for, the runs that fill them, and their networks."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def begin(self, requests: Iterable[Request]) -> None:
        """Make these cells the study. Earlier runs stay, for when they are asked for again."""
        marks = ", ".join("?" * (len(Cell._fields) + 3))
        with self._db:
            (command,) = self._db.execute(
                "SELECT COALESCE(MAX(command), 0) + 1 FROM cells"
            ).fetchone()
            self._db.executemany(
                f"REPLACE INTO cells (command, place, shard, {_CELL_COLUMNS}) VALUES ({marks})",
                ((command, cell.place, shard, *cell) for cell, shard in requests),
            )

    def requests(self) -> list[Request]:
        """Return the cells of the latest command, whether they have been run or not."""
        query = (
            f"SELECT shard, {_CELL_COLUMNS} FROM cells WHERE {_OF_LATEST_COMMAND} ORDER BY rowid"
        )
        return [Request(_cell_of(fields), shard) for shard, *fields in self._db.execute(query)]

    def add_networks(self, instances: Iterable[Instance]) -> None:
        """Keep those of the instances that the store does not have yet."""
        known = {digest for (digest,) in self._db.execute("SELECT digest FROM networks")}
        new = {instance.digest: instance for instance in instances if instance.digest not in known}
        self.keep_networks({digest: Network.of(instance) for digest, instance in new.items()})

    def keep_networks(self, networks: Mapping[str, Network]) -> None:
        """Keep networks by their digests. Of a known network, only a proved frame is added."""
        with self._db:
            for digest, network in networks.items():
                row = digest, network.nodes, network.packed, network.backlog
                self._db.execute("INSERT OR IGNORE INTO networks VALUES (?, ?, ?, ?, NULL)", row)
                if network.shortest is not None:
                    self.keep_shortest_frame(digest, network.shortest)

    def keep_shortest_frame(self, digest: str, T: int) -> None:
        """Note the proved shortest frame of a network that the store has."""
        with self._db:
            self._db.execute("UPDATE networks SET shortest = ? WHERE digest = ?", (T, digest))

    def reuse(self, keys: Iterable[str], needs_log: bool = False) -> set[str]:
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

    def keep(self, key: str, finished: Finished) -> None:
        """Commit a run that has ended."""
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
        """Take over the runs that another store has under these keys."""
        query = f"SELECT key, {_RUN_COLUMNS} FROM runs WHERE key = ?"
        with self._db:
            for key in keys:
                rows = source._db.execute(query, [key]).fetchall()
                self._db.executemany(
                    f"REPLACE INTO runs (key, {_RUN_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", rows
                )

    def statuses(self) -> dict[str, str]:
        """Return the status of every stored run, by its key."""
        return dict(self._db.execute("SELECT key, status FROM runs"))

    def result(self, key: str) -> Result:
        """Return the result of a run that the store has."""
        (record,) = self._db.execute("SELECT result FROM runs WHERE key = ?", [key]).fetchone()
        return Result.from_json(json.loads(record))

    def log(self, key: str) -> str:
        """Return the log of a run whose log was kept."""
        (packed,) = self._db.execute("SELECT log FROM runs WHERE key = ?", [key]).fetchone()
        return zlib.decompress(packed).decode()

    def runs(self, every_command: bool = False) -> tuple[list[Run], Counter[str | None]]:
        """Read the study.

        Args:
            every_command: Whether to read the cells of all commands, and not only of the latest.

        Returns:
            The runs that have ended, and how many are missing from each shard. The shard is None
            for a study that is run whole.
        """
        rows = self._db.execute(
            f"SELECT result, environment, log IS NOT NULL, shard, {_CELL_COLUMNS} FROM cells "
            f"LEFT JOIN runs USING (key) WHERE ? OR {_OF_LATEST_COMMAND} ORDER BY cells.rowid",
            [every_command],
        ).fetchall()
        networks = self.networks()
        runs = []
        missing: Counter[str | None] = Counter()
        for record, environment, has_log, shard, *fields in rows:
            if record is None:
                missing[shard] += 1
                continue
            cell = _cell_of(fields)
            result = Result.from_json(json.loads(record))
            labelled = replace(result, instance=cell.instance, solver=cell.solver)
            network = networks.get(cell.digest, Network())
            runs.append(Run(cell, labelled, json.loads(environment), network, bool(has_log)))
        return runs, missing

    def networks(self) -> dict[str, Network]:
        """Return what the store knows of each network, by its digest."""
        query = "SELECT digest, nodes, packed, shortest, backlog FROM networks"
        networks = {digest: Network(*facts) for digest, *facts in self._db.execute(query)}
        for digest, T in self._db.execute(
            "SELECT digest, json_extract(result, '$.T') FROM cells JOIN runs USING (key) WHERE "
            "T IS NULL AND status = 'optimal' AND json_extract(result, '$.changed_by') IS NULL"
        ):
            networks[digest] = replace(networks.get(digest, Network()), shortest=T)
        return networks


def _cell_of(fields: Sequence[object]) -> Cell:
    cell = Cell._make(fields)
    return cell._replace(permute=bool(cell.permute))
