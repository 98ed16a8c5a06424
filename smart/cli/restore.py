import argparse
import contextlib
from pathlib import Path

from smart.cli.bootstrap import open_database, refusals_as_errors, start_django
from smart.core.errors import CommandError
from smart.server import claims


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file that `backup` wrote")


def run(args: argparse.Namespace) -> None:
    with claims.lock_home():
        start_django()
        from django.db import Error, connection

        from smart.core import parts
        from smart.server import backups

        with contextlib.suppress(Error):
            if connection.vendor != "sqlite" and any(parts.heard_within(role, 6) for role in parts.Role):
                raise CommandError("parts of the server are running on this database; stop them all first")
        with refusals_as_errors():
            replaced = backups.restore(args.file)
        open_database(backs_up=False)
        backups.begin_afresh(args.file, actor="command line")
    print(f"Restored {args.file}." + (f" What it replaced is in {replaced}." if replaced else ""))
