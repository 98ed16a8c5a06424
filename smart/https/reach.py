"""The addresses by which a browser reaches this server, and the certificate that it meets there."""

import contextlib
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import urlsplit

from smart.https import authority, names
from smart.https.identity import CertificateError, Identity, read_identity
from smart.https.listening import Listening


@dataclass(frozen=True)
class Address:
    origin: str
    reaches_phones: bool
    # Under the server's own authority: where to go for as long as that is not trusted.
    plain_origin: str = ""

    @property
    def name(self) -> str:
        return urlsplit(self.origin).hostname or ""

    @property
    def is_secure(self) -> bool:
        return self.origin.startswith("https:")

    @property
    def joining_url(self) -> str:
        return f"{self.plain_origin}/join/" if self.plain_origin else f"{self.origin}/m/"


def addresses(listening: Listening, asked_origin: str = "") -> list[Address]:
    """The best first. `asked_origin` is where a browser has just reached the server."""
    is_open = not names.is_loopback(listening.host)
    found = [_known(listening.public_url)] if listening.public_url else []
    if listening.https_port is None:
        found += [_known(asked_origin)] if asked_origin else []
        found += [
            Address(_origin("http", name, listening.port), is_open and not names.is_loopback(name))
            for name in names.of_machine(listening.host)
        ]
    else:
        found += [
            Address(
                _origin("https", name, listening.https_port),
                is_open and not names.is_loopback(name),
                _origin("http", name, listening.port) if listening.has_own_authority else "",
            )
            for name in _certified_names(listening)
        ]
    return sorted(dict.fromkeys(found), key=lambda address: not address.reaches_phones)


def current_identity(listening: Listening) -> Identity:
    if listening.has_own_authority:
        return authority.server_identity(_certified_names(listening), datetime.now(UTC))
    return read_identity(listening.certificate_path, listening.key_path)


def _certified_names(listening: Listening) -> list[str]:
    if listening.has_own_authority:
        return [name for name in names.of_machine(listening.host) if names.is_private(name)]
    with contextlib.suppress(CertificateError):
        return [name for name in current_identity(listening).names if "*" not in name]
    return []


def _known(origin: str) -> Address:
    return Address(origin, not names.is_loopback(urlsplit(origin).hostname or ""))


def _origin(scheme: str, name: str, port: int) -> str:
    usual_port = 443 if scheme == "https" else 80
    return f"{scheme}://{names.in_url(name)}{'' if port == usual_port else f':{port}'}"
