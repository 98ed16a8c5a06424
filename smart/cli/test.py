import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from smart.core.errors import CommandError

_CHECKOUT = Path(__file__).resolve().parents[2]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pytest_arguments", nargs="*", help="passed on to pytest")


def run(args: argparse.Namespace) -> None:
    if not (_CHECKOUT / "tests" / "conftest.py").exists() or importlib.util.find_spec("pytest") is None:
        raise CommandError(
            "the tests are not part of the package; run `./run test` in a clone of the repository"
        )
    os.environ["SMART_CHROMIUM"] = _find_chromium() or _install_chromium()
    os.chdir(_CHECKOUT)
    # Most tests of the running product spend their time waiting, so more run at once than there are cores.
    words = args.pytest_arguments or ["--numprocesses=4", "--dist=loadgroup", "--no-loadscope-reorder"]
    os.execv(sys.executable, [sys.executable, "-m", "pytest", *words])


def _find_chromium() -> str | None:
    names = (os.environ.get("SMART_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next((found for name in names if name and (found := shutil.which(name))), None)


def _install_chromium() -> str:
    if shutil.which("apt-get") and (os.geteuid() == 0 or shutil.which("sudo")):
        print("The browser tests need Chromium; trying to install it.", file=sys.stderr, flush=True)
        as_root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
        for words in (["update"], ["install", "-y", "chromium"]):
            apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", *words]
            subprocess.run(apt, stdout=subprocess.DEVNULL, check=False)
    if found := _find_chromium():
        return found
    raise CommandError(
        "the browser tests need Chromium; install it with `sudo apt-get install chromium`, "
        "or set SMART_CHROMIUM to the path of Chromium or Chrome"
    )
