import argparse
import getpass
import sys

from smart.cli.bootstrap import open_database
from smart.core.errors import CommandError, Refused


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("username")
    parser.add_argument("--name", help="the name that colleagues see (default: the username)")
    parser.add_argument(
        "--role",
        choices=("nurse", "paramedic", "physician", "technician"),
        default="nurse",
        help="decides which alarms can call this person on shift (default: %(default)s)",
    )
    parser.epilog = "The password is asked for, or read from standard input."


def run(args: argparse.Namespace) -> None:
    open_database()
    from smart.care import caregivers
    from smart.staff import actions
    from smart.staff.models import Caregiver

    password, actor = _ask_password(), "command line"
    try:
        if caregiver := Caregiver.objects.filter(user__username=args.username).first():
            actions.make_administrator(caregiver, password, actor=actor)
        else:
            name = args.name or args.username
            caregivers.add_caregiver(
                username=args.username,
                password=password,
                name=name,
                role=args.role,
                administrator=True,
                actor=actor,
            )
    except Refused as error:
        raise CommandError(str(error)) from error
    print(f"{args.username} can now log in as an administrator.")


def _ask_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("Password: ")
    if password != getpass.getpass("Again: "):
        raise CommandError("the passwords differ")
    return password
