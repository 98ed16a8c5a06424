import argparse
import json
import os
import shlex
import socket
from collections.abc import Callable, Sequence

from smart import home
from smart.cli import main
from smart.cli.bootstrap import open_database
from smart.cli.options import add_address_options, stop_on_signals
from smart.supervisor import claims
from smart.supervisor.children import Child, run_program

_PARTS = ("web", "sweeper", "listener", "analysis-1", "analysis-2", "jobs")
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}

configure = add_address_options


def run(args: argparse.Namespace) -> None:
    serve(args)


def serve(
    args: argparse.Namespace,
    *,
    extra_parts: Sequence[str] = (),
    greeting: str = "",
    prepare: Callable[[], None] | None = None,
) -> None:
    """`prepare` runs once the database is open, before any part starts."""
    os.umask(0o077)
    with claims.lock_home():
        claims.check_ports(args.host, args.port, args.udp_port)
        stop = stop_on_signals()
        os.environ["SMART_HOME"] = str(home.home_path())
        _allow_host(args.host)
        open_database()

        from smart.supervisor import valkey
        from smart.supervisor.supervisor import supervise

        if prepare is not None:
            prepare()

        storage = []
        if not os.environ.get("REDIS_URL"):
            valkey.stop_orphan()
            storage.append(Child("valkey", run_program, valkey.command()))
        url = f"http://{_in_url(_EVERY_ADDRESS.get(args.host, args.host))}:{args.port}"
        address_file = home.home_path() / "server.json"
        address_file.write_text(json.dumps({"url": url, "udp_port": args.udp_port}))
        try:
            supervise(
                storage=storage,
                parts=[_part(name, args) for name in _PARTS],
                extras=[_part(name, args) for name in extra_parts],
                url=url,
                on_ready=lambda: print(
                    f"Ready: {url}/\n{greeting or _first_run_advice()}".strip(), flush=True
                ),
                stop=stop,
            )
        finally:
            address_file.unlink(missing_ok=True)


def _part(name: str, args: argparse.Namespace) -> Child:
    address = ["--host", args.host, "--port", str(args.port), "--udp-port", str(args.udp_port)]
    return Child(name, main, ["part", name, *address])


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _allow_host(host: str) -> None:
    """On every address, the machine may be reached by any of its names, unless the site lists them."""
    named = os.environ.get("SMART_ALLOWED_HOSTS") or ("*" if host in _EVERY_ADDRESS else socket.gethostname())
    os.environ["SMART_ALLOWED_HOSTS"] = f"{named},{_in_url(host)},127.0.0.1,localhost,[::1]"


def _first_run_advice() -> str:
    from django.contrib.auth.models import User

    if User.objects.filter(is_superuser=True).exists():
        return ""
    command = os.environ.get("SMART_COMMAND", "smart")
    return (
        "There is no administrator yet. Create one, in another terminal, with:\n"
        f"    SMART_HOME={shlex.quote(str(home.home_path()))} {shlex.quote(command)} create-admin NAME"
    )
