import argparse

from smart.cli.bootstrap import open_database
from smart.core.errors import CommandError, Refused


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="what the token is for; the audit log shows it")


def run(args: argparse.Namespace) -> None:
    open_database()
    from smart.staff.actions import issue_token

    try:
        print(issue_token(args.name, actor="command line"))
    except Refused as error:
        raise CommandError(str(error)) from error
