"""Records a release in a folder of its own, to which test_released.py then holds all later code.

    git worktree add ../release COMMIT
    .venv/bin/python -m tests.released.record ../release COMMIT

It serves the release for about three minutes. A folder that has been committed is never recorded again.
"""

import argparse
import contextlib
import hashlib
import json
import sqlite3
import tempfile
import time
from pathlib import Path

from tests.released import shift
from tests.released.checkout import HERE, describe, environment, open_home
from tests.server import Central

TOKEN, PACK_TOKEN = "the-token-of-a-simulated-script", "the-token-of-a-simulated-pack"


def dump_of(home):
    with contextlib.closing(sqlite3.connect(home / "smart.sqlite3")) as database:
        # The ballast is 16 MB of padding, and a login is of no use without the home's secret key.
        for table in ("upkeep_ballast", "phone_lock", "django_session"):
            database.execute(f"DELETE FROM {table}")
        return "-- Every person in this home is simulated.\n" + "\n".join(database.iterdump()) + "\n"


def with_token(dump, issued, plain):
    """Nothing that looks like a secret is committed."""
    old, new = (hashlib.sha256(token.encode()).hexdigest() for token in (issued, plain))
    assert old in dump, "tokens are no longer stored by their SHA-256"
    return dump.replace(old, new)


def fill_home(checkout):
    """Returns the home's dump, and the questions to ask of it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Central(folder, env=environment(checkout, folder / "home")) as central:
            calls, pages = shift.work(central)
        dump = with_token(dump_of(central.home), central.token, TOKEN)
    questions = {
        "now_s": int(time.time()) + 60,
        "token": TOKEN,
        "pack_token": PACK_TOKEN,
        "login": shift.LOGIN,
        "calls": calls,
        "pages": pages,
        "sockets": shift.SOCKETS,
    }
    return with_token(dump, central.packs[-1].token, PACK_TOKEN), questions


def record(checkout, folder):
    dump, questions = fill_home(checkout)
    answers, tables = open_home(checkout, dump, questions)
    refused = [
        name for name, each in answers.items() if not each.get("accepted", each.get("status", 0) < 400)
    ]
    assert not refused, f"the release refused {refused}"
    files = describe(checkout) | {"questions": questions, "answers": answers, "tables": tables}
    folder.mkdir()
    (folder / "home.sql").write_text(dump, encoding="utf-8")
    for name, content in files.items():
        (folder / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path, help="a folder that holds the release's code")
    parser.add_argument("name", help="the release's commit")
    args = parser.parse_args()
    if not (args.checkout / "smart" / "__main__.py").exists():
        parser.error(f"{args.checkout} is not a checkout of SMART Central")
    if (HERE / args.name).exists():
        parser.error(f"{args.name} has been recorded already")
    record(args.checkout.resolve(), HERE / args.name)
