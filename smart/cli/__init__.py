"""The `smart` command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import importlib
import os
import sys

from smart.core.errors import CommandError

_COMMANDS = {
    "demo": ("demo", "Start everything with a simulated emergency department."),
    "serve": ("serve", "Start and supervise everything."),
    "create-admin": ("create_admin", "Create an administrator, or give one a new password."),
    "token": ("token", "Print a new API token with an administrator's rights."),
    "load-site": ("load_site", "Create or update the site from a JSON file."),
    "replay": ("replay", "Play a recording into a running server as a pack."),
    "pack": ("pack", "Make this computer a pack, with devices that can be bought."),
    "export": ("export", "Write a visit as EDF+, WFDB, CSV or FHIR."),
    "analyze": ("analyze", "Analyse WFDB, EDF or CSV recordings. Needs no server."),
    "evaluate": ("evaluate", "Score the analysis against annotated WFDB records. Needs no server."),
    "synthesize": ("synthesize", "Write a synthetic ECG with its true annotations. Needs no server."),
    "backup": ("backup", "Save the records and keys in one file, even while serving."),
    "restore": ("restore", "Replace the records and keys with a backup's."),
    "migrate": ("migrate", "Back up and upgrade the database. `serve` does this by itself."),
    "part": ("part", "Run one part of the server alone."),
    "test": ("test", "Run the tests."),
}


def main(argv: list[str] | None = None) -> None:
    words = sys.argv[1:] if argv is None else argv
    # BLAS threads fight with the worker processes on a small machine. This must precede numpy's import.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")

    parser = argparse.ArgumentParser(prog="smart", description="SMART Central")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module_name, summary) in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = importlib.import_module(f"smart.cli.{module_name}")
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    if words[:1] == ["test"]:
        words = ["test", "--", *words[1:]]
    args = parser.parse_args(words)
    try:
        args.run(args)
    except CommandError as error:
        sys.exit(f"smart: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
