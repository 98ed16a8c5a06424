"""A backup is a tar file: a manifest, the database, and the home's keys and certificates."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.db import connection
from redis import RedisError

from smart.core import broker, clock, parts
from smart.core.changes import audit
from smart.core.errors import Refused
from smart.recordings import streams
from smart.recordings.models import Shard

VERSION = 1
_MANIFEST, _DATABASE, _HOME = "manifest.json", "database", "home"
_NOT_SAVED = ("valkey", "backups", "packs", "smart.sqlite3", "server.json")
_SAFETY_COPIES_KEPT = 3


def write(path: Path) -> None:
    """Copies the database as of one moment, while the server goes on. The file is whole or absent."""
    with _workplace(path.parent) as folder:
        _dump(folder / _DATABASE)
        made = datetime.now(UTC).isoformat(timespec="seconds")
        manifest = {"version": VERSION, "database": connection.vendor, "made": made}
        (folder / _MANIFEST).write_text(json.dumps(manifest))
        with (folder / "draft").open("wb") as file:
            with tarfile.open(fileobj=file, mode="w") as tar:
                for name in (_MANIFEST, _DATABASE):
                    tar.add(folder / name, name)
                for each in _home_files():
                    tar.add(each, f"{_HOME}/{each.relative_to(settings.SMART_HOME)}")
            file.flush()
            os.fsync(file.fileno())
        (folder / "draft").replace(path)


def write_safety_copy(reason: str) -> Path:
    folder: Path = settings.SMART_HOME / "backups"
    folder.mkdir(exist_ok=True)
    path = folder / f"before-{reason}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.tar"
    write(path)
    for old in sorted(folder.glob(f"before-{reason}-*.tar"))[:-_SAFETY_COPIES_KEPT]:
        old.unlink()
    return path


def restore(path: Path) -> Path | None:
    """Nothing is changed until the whole backup has been read. Returns where the replaced data now lies."""
    with _workplace(settings.SMART_HOME) as folder:
        _unpack(path, folder)
        replaced = _set_aside()
        if connection.vendor == "sqlite":
            (folder / _DATABASE).replace(connection.settings_dict["NAME"])
        else:
            with connection.cursor() as cursor:
                for table in connection.introspection.table_names():
                    cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
            _run_postgres_tool("pg_restore", "--no-owner", "--single-transaction", str(folder / _DATABASE))
        if (folder / _HOME).is_dir():
            shutil.copytree(folder / _HOME, settings.SMART_HOME, dirs_exist_ok=True)
    return replaced


def begin_afresh(restored: Path, *, actor: str) -> None:
    """Frames that still wait name wearings by ids that the restored database will give out again."""
    cursor = streams.cursor_at(clock.now_s())
    Shard.objects.update(analysis_cursor=cursor, archive_cursor=cursor)
    with contextlib.suppress(RedisError):
        for index in Shard.objects.values_list("index", flat=True):
            broker.client().delete(streams.key(index))
    parts.forget_all()
    audit(actor, "restore", "site", {"file": restored.name})


@contextlib.contextmanager
def _workplace(parent: Path) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(dir=parent, prefix=".backup-") as folder:
            yield Path(folder)
    except (OSError, sqlite3.Error) as error:
        raise Refused(f"cannot write in {parent}: {getattr(error, 'strerror', None) or error}") from error


def _home_files() -> list[Path]:
    home: Path = settings.SMART_HOME
    tops = [each for each in home.iterdir() if not each.name.startswith((".", *_NOT_SAVED))]
    found = [*tops, *(each for top in tops if top.is_dir() for each in top.rglob("*"))]
    return sorted(each for each in found if each.is_file() and each.suffix not in (".lock", ".tar"))


def _dump(path: Path) -> None:
    if connection.vendor != "sqlite":
        _run_postgres_tool("pg_dump", "--format=custom", f"--file={path}")
        return
    with contextlib.closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=10)) as database:
        database.execute("VACUUM INTO ?", (str(path),))


def _unpack(path: Path, folder: Path) -> None:
    try:
        with tarfile.open(path) as tar:
            for member in tar:
                target = (folder / member.name).resolve()
                if (source := member.isfile() and tar.extractfile(member)) and target.is_relative_to(folder):
                    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                    with target.open("wb") as file:
                        shutil.copyfileobj(source, file)
        manifest = json.loads((folder / _MANIFEST).read_text())
        version, vendor = int(manifest["version"]), manifest["database"]
    except (tarfile.TarError, EOFError, FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise Refused(f"{path} is missing, cut short, or not a backup of SMART Central") from error
    if version > VERSION:
        raise Refused(f"{path} has format version {version}; upgrade SMART Central to restore it")
    if vendor != connection.vendor:
        raise Refused(f"{path} holds a {vendor} database, but this server uses {connection.vendor}")
    if not _is_whole(folder / _DATABASE):
        raise Refused(f"the database in {path} is damaged")


def _is_whole(dump: Path) -> bool:
    if not dump.is_file():
        return False
    if connection.vendor != "sqlite":
        _run_postgres_tool("pg_restore", f"--file={os.devnull}", str(dump), connects=False)
        return True
    with contextlib.suppress(sqlite3.DatabaseError), contextlib.closing(sqlite3.connect(dump)) as database:
        return database.execute("PRAGMA quick_check").fetchone() == ("ok",)
    return False


def _set_aside() -> Path | None:
    if connection.vendor != "sqlite":
        return write_safety_copy("restore") if connection.introspection.table_names() else None
    # Moved and not copied, because a damaged database is a common reason to restore.
    connection.close()
    files = list(settings.SMART_HOME.glob("smart.sqlite3*"))
    if not files:
        return None
    (settings.SMART_HOME / "backups").mkdir(exist_ok=True)
    prefix = f"before-restore-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-"
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=settings.SMART_HOME / "backups"))
    for each in files:
        each.replace(folder / each.name)
    return folder


def _run_postgres_tool(program: str, *words: str, connects: bool = True) -> None:
    database = connection.settings_dict
    variables = {
        f"PG{name}": str(database[name]) for name in ("HOST", "PORT", "USER", "PASSWORD") if database[name]
    }
    command = [program, *([f"--dbname={database['NAME']}"] if connects else []), *words]
    try:
        done = subprocess.run(
            command, env=os.environ | variables, capture_output=True, text=True, check=False
        )
    except FileNotFoundError:
        raise Refused(f"{program} is not on PATH; install PostgreSQL's client programs") from None
    if done.returncode:
        raise Refused(f"{program} failed: {' '.join(done.stderr.split())[:300]}")
