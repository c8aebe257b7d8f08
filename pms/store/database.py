"""Connections and transactions: a database is created by its first write, upgraded on first use, or refused."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, StaticPool, create_engine, exc, inspect, make_url

from pms.errors import InputError, MissingExtraError, PmsError
from pms.resources import packaged
from pms.store.schema import SCHEMA_VERSION, Base

WAIT_SECONDS = 120
_WRITE_LOCK = int.from_bytes(b"pms")
_SIGNATURE = {"alembic_version", "imports", "sections", "surveys"}
_MIGRATING = threading.Lock()  # Alembic keeps its context in a module.
_ADVICE = {
    "not a database": "it is not a pms database. Choose another --db; data files go to `pms import`",
    "malformed": "it is damaged. Restore a copy made by `pms backup`",
    "locked": "another program is writing to it. Try again when that has finished",
    "readonly": "it is read-only",
    "is full": "the disk is full. Nothing was changed",
    "disk I/O": "the disk is full or failing. Nothing was changed",
    "unable to open": "the file cannot be opened. Check its folder's permissions",
}


class Database:
    """A SQLite file or a PostgreSQL database. Threads may share one."""

    def __init__(self, db: str | Path) -> None:
        url = _parse(str(db))
        self.is_sqlite = url.get_backend_name() == "sqlite"
        in_memory = self.is_sqlite and url.database in (None, "", ":memory:")
        self.path = Path(str(url.database)).expanduser().absolute() if self.is_sqlite and not in_memory else None
        self.name = str(url.database or ":memory:") if self.is_sqlite else url.set(query={}).render_as_string()
        if self.path and self.path.is_dir():
            raise InputError(f"{self.name} is a folder. Give --db a file's name, such as {Path(self.name, 'pms.db')}.")
        self._engine = _sqlite(self.path) if self.is_sqlite else _postgres(url)
        self._turn: AbstractContextManager[Any] = threading.RLock() if in_memory else nullcontext()
        self._ready = False

    def exists(self) -> bool:
        """Whether anything was ever written. An older database is upgraded here."""
        if not self._ready and (self.path is None or self.path.exists()):
            with self._transaction(write=False) as connection:
                version = self._version(connection)
            if version not in (None, SCHEMA_VERSION):
                self._migrate()
            self._ready = version is not None
        return self._ready

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view. A database that does not exist reads as an empty one, and is not created."""
        if self.exists():
            with self._transaction(write=False) as connection:
                yield connection
            return
        blank = _sqlite(None)
        try:
            with blank.connect() as connection:
                Base.metadata.create_all(connection, checkfirst=False)
                yield connection
        finally:
            blank.dispose()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which other writers wait for."""
        if not self.exists():
            if self.path:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            self._migrate()
        with self._transaction(write=True) as connection:
            yield connection

    def close(self) -> None:
        """Release the connections."""
        self._engine.dispose()

    @contextmanager
    def _transaction(self, write: bool, migrating: bool = False) -> Iterator[Connection]:
        try:
            with self._turn, self._engine.connect() as connection:
                if self.is_sqlite:
                    # SQLite alters a table by copying it, which its foreign keys would forbid.
                    connection.exec_driver_sql(f"PRAGMA foreign_keys = {'OFF' if migrating else 'ON'}")
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                elif write:
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
                else:
                    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                yield connection
                connection.commit()
        except (exc.DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            advice = next((text for sign, text in _ADVICE.items() if sign in cause), cause)
            if write and self.path and "disk" in cause:
                _restore(self.path)
            raise PmsError(f"Cannot use the database {self.name}: {advice}.") from error

    def _version(self, connection: Connection) -> str | None:
        tables = set(inspect(connection).get_table_names())
        if tables >= _SIGNATURE:
            return str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
        # A server's database may be shared with other tables, such as those of PostGIS.
        if tables if self.is_sqlite else tables & {*_SIGNATURE, *Base.metadata.tables}:
            raise InputError(f"{self.name} is not a pms database, and was left untouched. Choose another --db.")
        # SQLite takes a file of one byte for an empty database.
        if self.path and self.path.stat().st_size == 1:
            raise sqlite3.DatabaseError("file is not a database")
        return None

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option("script_location", str(packaged("migrations")).replace("%", "%%"))
        with _MIGRATING, self._transaction(write=True, migrating=True) as connection:
            known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
            if self._version(connection) not in {None, *known}:
                raise InputError(f"{self.name} was written by a newer release of pms, and was left untouched. Upgrade.")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        self._ready = True


def _restore(path: Path) -> None:
    """After a failed write, SQLite leaves undoing it to the next reader. Until then the file alone is not whole."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA schema_version")


def _parse(db: str) -> URL:
    if "://" not in db:
        return URL.create("sqlite", database=db)
    try:
        url = make_url(db)
    except (exc.ArgumentError, ValueError):
        raise InputError("--db is not a valid URL. Write it like postgresql://user:password@host/database.") from None
    if url.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise InputError(f"--db takes a file's path or a postgresql:// URL, not {url.get_backend_name()}://.")
    return url


def _sqlite(path: Path | None) -> Engine:
    def connect() -> sqlite3.Connection:
        # The driver's own transactions would leave reads and schema changes outside them.
        return sqlite3.connect(path or ":memory:", timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False)

    return create_engine("sqlite://", creator=connect, poolclass=NullPool if path else StaticPool)


def _postgres(url: URL) -> Engine:
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg", query={"connect_timeout": "10", **url.query}), pool_pre_ping=True
        )
    except ImportError:
        raise MissingExtraError.of("PostgreSQL", "postgres") from None
