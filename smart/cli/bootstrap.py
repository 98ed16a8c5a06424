"""What a command does before it may touch the database."""

import fcntl
import os

from smart import home
from smart.cli import CommandError


def start_django() -> None:
    import django

    try:
        home.ensure_home()
    except OSError as error:
        raise CommandError(f"cannot use {home.home_path()} as SMART_HOME: {error.strerror}") from error
    os.environ["DJANGO_SETTINGS_MODULE"] = "smart.settings"
    django.setup()


def open_database() -> None:
    """Start Django, and create or upgrade the database."""
    from django.core.management import call_command

    start_django()
    with (home.home_path() / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        call_command("migrate", verbosity=0, interactive=False)
