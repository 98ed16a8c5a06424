import argparse
import contextlib
from pathlib import Path

from redis import RedisError

from smart.cli.bootstrap import open_database, refusals_as_errors, start_django
from smart.core.errors import CommandError
from smart.server import claims


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file that `backup` wrote")


def run(args: argparse.Namespace) -> None:
    with claims.lock_home():
        start_django()
        from django.db import Error, connection

        from smart.core import broker, clock, parts
        from smart.core.changes import audit
        from smart.core.models import Part
        from smart.recordings import streams
        from smart.recordings.models import Shard
        from smart.server import backups

        with contextlib.suppress(Error):
            if connection.vendor != "sqlite" and any(parts.heard_within(role, 6) for role in parts.Role):
                raise CommandError("parts of the server are running on this database; stop them all first")
        with refusals_as_errors():
            replaced = backups.restore(args.file)
        open_database(backs_up=False)
        # Frames that still wait name wearings by ids that the restored database will give out again.
        cursor = streams.cursor_at(clock.now_s())
        Shard.objects.update(analysis_cursor=cursor, archive_cursor=cursor)
        with contextlib.suppress(RedisError):
            for index in Shard.objects.values_list("index", flat=True):
                broker.client().delete(streams.key(index))
        Part.objects.all().delete()
        audit("command line", "restore", "site", {"file": args.file.name})
    print(f"Restored {args.file}." + (f" What it replaced is in {replaced}." if replaced else ""))
