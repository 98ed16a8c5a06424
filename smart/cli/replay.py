"""`smart replay`: play a recording into a running server, as a pack."""

import argparse
import asyncio
import contextlib
import json
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from analysis.recordings import Recording, RecordingError, read_recording
from smart import home
from smart.cli import demo
from smart.cli.bootstrap import start_django
from smart.cli.options import server_url
from smart.core.errors import CommandError
from smart.simulation import playback
from smart.simulation.central import ApiError, Central

_ADDRESS_FILE = "server.json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD", help="a .hea, .edf or .csv file")
    parser.add_argument(
        "--url", type=server_url, help="the server (default: the one of SMART_HOME, else its demo)"
    )
    parser.add_argument("--token", type=_token, help="an API token of that server; needed with --url")
    parser.add_argument("--pack", metavar="NUMBER", help="the number of the pack to make (default: replay-1)")
    parser.add_argument("--name", help="what follows 'Replay:' in the patient's name (default: the record's)")
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sample rate of a CSV file without times")
    parser.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl-C")


def run(args: argparse.Namespace) -> None:
    if args.url and not args.token:
        raise CommandError("--url needs --token; make one on that server with `smart token replay`")
    try:
        recording = read_recording(args.record, rate_hz=args.fs)
        url = args.url or _local_url()
        with contextlib.nullcontext(args.token) if args.token else _local_token() as token:
            asyncio.run(_replay(url, token, recording, args))
    except (RecordingError, ApiError, playback.PlaybackError) as error:
        raise CommandError(str(error)) from error
    except asyncio.CancelledError:
        sys.exit(128 + signal.SIGTERM)


async def _replay(url: str, token: str, recording: Recording, args: argparse.Namespace) -> None:
    # Being stopped must discharge the patient, or the silent pack would raise an alarm.
    task = asyncio.current_task()
    assert task is not None
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    async with Central(url, token) as central:
        patient = await playback.enrol(central, args.name or recording.name, args.pack)
        print(f"Playing as patient {patient['id']}, on pack {patient['pack']}, into {url}", flush=True)
        layout = "{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s"
        with tqdm(total=recording.duration_s, bar_format=layout, file=sys.stderr) as bar:

            def show(played_s: float) -> None:
                bar.n = played_s
                bar.refresh()

            await playback.play(central, patient, recording, loop=args.loop, on_progress=show)
        alarms = await central.items("/alarms", patient=patient["id"])
    print(f"The patient is discharged. Alarms: {', '.join(alarm['kind'] for alarm in alarms) or 'none'}.")


def _local_url() -> str:
    own_home = home.home_path()
    if not (own_home / _ADDRESS_FILE).exists() and (demo.demo_home_path() / _ADDRESS_FILE).exists():
        demo.use_demo_home()
    try:
        return json.loads((home.home_path() / _ADDRESS_FILE).read_text())["url"]
    except (OSError, ValueError):
        raise CommandError(
            f"no server is running in {own_home}; start one with `serve` or `demo`, or give --url and --token"
        ) from None


@contextlib.contextmanager
def _local_token() -> Iterator[str]:
    start_django()
    from smart.core.tokens import digest
    from smart.staff import actions
    from smart.staff.models import ApiToken

    token = actions.issue_token("replay", actor="command line")
    try:
        yield token
    finally:
        for stored in ApiToken.objects.filter(digest=digest(token)):
            actions.revoke_token(stored.id, actor="command line")


def _token(text: str) -> str:
    token = text.strip()
    if not (token and token.isascii() and token.isprintable()):
        raise argparse.ArgumentTypeError("a token is the one line that `smart token NAME` prints")
    return token
