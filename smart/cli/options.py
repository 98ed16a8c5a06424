"""Options that several commands share."""

import argparse
import contextlib
import ipaddress
import re
import signal
import threading
from pathlib import Path
from urllib.parse import urlsplit

from smart.core.errors import CommandError
from smart.https.listening import Listening

_HTTPS_PORT = 8443


class _Unchosen(str):
    """A default that can be told from the same value given on purpose."""


def add_address_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default=_Unchosen("127.0.0.1"),
        help="the address to listen on (default: %(default)s; with HTTPS, every address)",
    )
    parser.add_argument(
        "--port", type=_port, default=8000, help="for pages, packs and the API (default: %(default)s)"
    )
    parser.add_argument(
        "--udp-port", type=_port, default=8001, help="for tag sightings (default: %(default)s)"
    )
    phones = parser.add_argument_group("phones and HTTPS")
    phones.add_argument("--lan", action="store_true", help="serve HTTPS to the network, as its own authority")
    phones.add_argument("--https-port", type=_port, metavar="PORT", help=f"(default: {_HTTPS_PORT})")
    phones.add_argument("--cert", type=_file, default="", metavar="FILE", help="serve HTTPS with this chain")
    phones.add_argument("--key", type=_file, default="", metavar="FILE", help="its key, if in another file")
    phones.add_argument("--plain-packs", action="store_true", help="let packs connect without TLS")
    phones.add_argument(
        "--proxy",
        type=_network,
        action="append",
        default=[],
        metavar="ADDRESS",
        help="believe X-Forwarded-Proto and X-Forwarded-For from this address or network; may be repeated",
    )
    phones.add_argument(
        "--public-url", type=_origin, metavar="URL", help="the address that phones and labels use"
    )


def listening_from(args: argparse.Namespace) -> Listening:
    serves_https = bool(args.lan or args.cert)
    if args.key and not args.cert:
        raise CommandError("--key needs --cert")
    if not serves_https and (args.https_port or args.plain_packs):
        raise CommandError("--https-port and --plain-packs need --lan or --cert")
    https_port = (args.https_port or _HTTPS_PORT) if serves_https else None
    if https_port == args.port:
        raise CommandError("--https-port and --port must differ")
    return Listening(
        host="0.0.0.0" if serves_https and isinstance(args.host, _Unchosen) else args.host,
        port=args.port,
        https_port=https_port,
        certificate_path=args.cert,
        key_path=args.key,
        plain_packs=args.plain_packs,
        proxies=args.proxy,
        public_url=args.public_url or "",
    )


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Leave alone a signal that nohup has switched off.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 65536):
        raise argparse.ArgumentTypeError("a port is a number from 1 to 65535")
    return int(text)


def _file(text: str) -> str:
    # Links are not followed: a renewal often replaces a certificate by moving one.
    return text and str(Path(text).expanduser().absolute())


def _network(text: str) -> str:
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_network(text, strict=False))
    raise argparse.ArgumentTypeError("a proxy is an address or a network, such as 127.0.0.1 or 10.1.2.0/24")


def _origin(text: str) -> str:
    origin = text.strip().lower().removesuffix("/")
    if not re.fullmatch(r"https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?", origin):
        raise argparse.ArgumentTypeError("an address looks like https://smart.example, with no path")
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")


def server_url(text: str) -> str:
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and text.isprintable():
            return text
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("a server's address looks like http://127.0.0.1:8000")
