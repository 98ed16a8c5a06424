import argparse
import json
import os
import shlex
import socket
from collections.abc import Callable, Sequence

from smart import home
from smart.cli import main
from smart.cli.bootstrap import open_database, start_django
from smart.cli.options import add_address_options, listening_from, stop_on_signals
from smart.core.errors import CommandError
from smart.https import names, reach, start
from smart.https.identity import CertificateError
from smart.https.listening import Listening
from smart.server import claims
from smart.server.children import Child

_PARTS = ("web", "sweeper", "listener", "analysis-1", "analysis-2", "advice", "jobs", "links")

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
    listening = listening_from(args)
    with claims.lock_home():
        claims.check_ports(listening.host, listening.port, args.udp_port, listening.https_port)
        try:
            start.check_certificate(listening)
        except CertificateError as error:
            raise CommandError(str(error)) from error
        stop = stop_on_signals()
        os.environ["SMART_HOME"] = str(home.home_path())
        listening.publish()
        _allow_hosts(listening)
        open_database()

        from smart.server import valkey
        from smart.server.supervisor import supervise

        if prepare is not None:
            prepare()

        storage = []
        if not os.environ.get("REDIS_URL"):
            valkey.stop_orphan()
            valkey.command()  # Says now, in one line, if there is no Valkey to run.
            storage.append(Child("valkey", _run_valkey, []))
        url = f"http://{names.in_url(names.from_here(listening.host))}:{listening.port}"
        advice = (greeting.strip("\n"), start.joining_advice(listening), _first_start_advice(url, listening))
        address_file = home.home_path() / "server.json"
        address_file.write_text(json.dumps({"url": url, "udp_port": args.udp_port}))
        try:
            supervise(
                storage=storage,
                parts=[_part(name, listening, args.udp_port) for name in _PARTS],
                extras=[_part(name, listening, args.udp_port) for name in extra_parts],
                url=url,
                on_ready=lambda: print(f"Ready: {url}/", *filter(None, advice), sep="\n\n", flush=True),
                stop=stop,
            )
        finally:
            address_file.unlink(missing_ok=True)


def _run_valkey(_: list[str]) -> None:
    start_django()
    from smart.server import valkey

    words = valkey.command()
    os.execv(words[0], words)


def _part(name: str, listening: Listening, udp_port: int) -> Child:
    address = ["--host", listening.host, "--port", str(listening.port), "--udp-port", str(udp_port)]
    return Child(name, main, ["part", name, *address])


def _allow_hosts(listening: Listening) -> None:
    """On every address, the machine may be reached by any of its names, unless the site lists them."""
    is_everywhere = listening.host in names.LOOPBACK_OF_EVERY_ADDRESS
    named = os.environ.get("SMART_ALLOWED_HOSTS") or ("*" if is_everywhere else socket.gethostname())
    own = [listening.host, "127.0.0.1", "localhost", "::1"]
    if listening.https_port is not None:
        own += [address.name for address in reach.addresses(listening)]
    os.environ["SMART_ALLOWED_HOSTS"] = ",".join([named, *map(names.in_url, own)])


def _first_start_advice(url: str, listening: Listening) -> str:
    from smart.care import first_start

    path = first_start.issue_path()
    if path is None:
        return ""
    remote = [each.origin for each in reach.addresses(listening) if each.is_secure and each.reaches_phones]
    command = os.environ.get("SMART_COMMAND", "smart")
    return "\n".join(
        [
            "There is no administrator yet. Open this link to become the first; it works once:",
            f"    {url}{path}",
            *(f"    {origin}{path}  (from another machine)" for origin in remote[:1]),
            "With no browser at hand, use another terminal:",
            f"    SMART_HOME={shlex.quote(str(home.home_path()))} {shlex.quote(command)} create-admin NAME",
        ]
    )
