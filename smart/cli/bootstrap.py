"""What a command does before it may touch the database."""

import contextlib
import fcntl
import os
import sys
from collections.abc import Iterator

from smart import home
from smart.core.errors import CommandError, Refused


def start_django() -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.umask(0o077)
    try:
        home.ensure_home()
    except OSError as error:
        raise CommandError(f"cannot use {home.home_path()} as SMART_HOME: {error.strerror}") from error
    os.environ["DJANGO_SETTINGS_MODULE"] = "smart.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        advice = "; install smart-central[postgres]" if "psycopg" in str(error) else ""
        raise CommandError(f"{error}{advice}") from error


@contextlib.contextmanager
def refusals_as_errors() -> Iterator[None]:
    from django.db import DatabaseError

    try:
        yield
    except Refused as error:
        raise CommandError(str(error)) from error
    except DatabaseError as error:
        raise CommandError(f"the database cannot be used: {' '.join(str(error).split())}") from error


def waiting_migrations() -> bool:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def open_database(*, backs_up: bool = True) -> None:
    """Start Django, and create the database, or back it up and upgrade it."""
    start_django()
    from django.core.management import call_command
    from django.db import connection

    from smart.server import backups

    with (home.home_path() / "migrate.lock").open("w") as lock, refusals_as_errors():
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not waiting_migrations():
            return
        if backs_up and connection.introspection.table_names():
            try:
                print(
                    f"Upgrading. The old data is in {backups.write_safety_copy('upgrade')}", file=sys.stderr
                )
            except Refused as error:
                advice = "mend that, or make your own backup and run `migrate --no-backup`"
                raise CommandError(f"not upgraded, as the backup failed: {error}; {advice}") from error
        call_command("migrate", verbosity=0, interactive=False)
