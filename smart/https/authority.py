"""This installation's own certificate authority, and the server's certificate from it.

Phones trust a root. Not every client obeys name constraints on a root, so the root signs one issuer that
bears them too, and its key is never stored: the key that stays can vouch for private names alone.
"""

import contextlib
import os
import secrets
import tempfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from smart import home
from smart.https import names
from smart.https.identity import CertificateError, Identity, read_identity

_AUTHORITY_LIFE = timedelta(days=20 * 365)
# Apple refuses over 825 days from any authority. This is also within the 398 of public ones.
_SERVER_LIFE = timedelta(days=390)
_RENEW_BEFORE = timedelta(days=30)
# A laptop with no internet may have a wrong clock.
_BACKDATED = timedelta(days=7)
_FOR_SERVERS = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
_PRIVATE_NAMES_ONLY = x509.NameConstraints(
    [*map(x509.DNSName, names.PRIVATE_DOMAINS), *map(x509.IPAddress, names.PRIVATE_NETWORKS)], None
)

_Extension = tuple[x509.ExtensionType, bool]


def root(now: datetime) -> x509.Certificate:
    """The certificate that phones install."""
    return _issuer(now).chain[-1]


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex(" ").upper()


def common_name(certificate: x509.Certificate) -> str:
    return str(certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)[0].value)


def server_identity(server_names: Sequence[str], now: datetime) -> Identity:
    """The stored certificate, or a new one if the names have changed or it nears its end."""
    issuer, path = _issuer(now), _folder() / "server.pem"
    with contextlib.suppress(CertificateError):
        stored = read_identity(path)
        is_fresh = stored.starts <= now < stored.ends - _RENEW_BEFORE
        if is_fresh and set(stored.names) == set(server_names) and stored.chain[1:] == issuer.chain[:1]:
            return stored
    listed = [
        x509.IPAddress(address) if (address := names.as_address(name)) else x509.DNSName(name)
        for name in server_names
    ]
    extensions: list[_Extension] = [
        (x509.BasicConstraints(ca=False, path_length=None), True),
        (_key_usage(signs_certificates=False), True),
        (_FOR_SERVERS, False),
        (x509.SubjectAlternativeName(listed), False),
    ]
    made = _certify("SMART Central server", extensions, issuer, now, _SERVER_LIFE)
    renewed = Identity(made.key, made.chain[:2])
    _store(path, renewed.as_pem())
    return renewed


def _issuer(now: datetime) -> Identity:
    path = _folder() / "issuer.pem"
    if not path.exists():
        made = _new_issuer(now)
        _store(_folder() / "authority.crt", made.chain[-1].public_bytes(serialization.Encoding.PEM))
        _store(path, made.as_pem())
    advice = f"to make a new authority, which each phone must install again, delete {_folder()}"
    try:
        issuer = read_identity(path)
    except CertificateError as error:
        raise CertificateError(f"{error}; {advice}") from error
    if not issuer.starts <= now <= issuer.ends:
        raise CertificateError(
            f"the certificate authority is valid from {issuer.starts:%Y-%m-%d} to {issuer.ends:%Y-%m-%d}, "
            f"but this machine's clock says {now:%Y-%m-%d}; set the clock or, {advice}"
        )
    return issuer


def _new_issuer(now: datetime) -> Identity:
    def powers(path_length: int) -> list[_Extension]:
        return [
            (x509.BasicConstraints(ca=True, path_length=path_length), True),
            (_key_usage(signs_certificates=True), True),
            (_PRIVATE_NAMES_ONLY, True),
        ]

    # One phone may join several sites.
    name = f"SMART Central {secrets.token_hex(2).upper()}"
    top = _certify(name, powers(1), None, now, _AUTHORITY_LIFE)
    return _certify(f"{name} issuer", [*powers(0), (_FOR_SERVERS, False)], top, now, _AUTHORITY_LIFE)


def _certify(
    name: str, extensions: list[_Extension], signer: Identity | None, now: datetime, life: timedelta
) -> Identity:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    signing_key, above = (signer.key, signer.chain) if signer else (key, ())
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(above[0].subject if above else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - _BACKDATED)
        .not_valid_after(now + life)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signing_key.public_key()), False)
    )
    for extension, is_critical in extensions:
        builder = builder.add_extension(extension, is_critical)
    return Identity(key, (builder.sign(signing_key, hashes.SHA256()), *above))


def _key_usage(*, signs_certificates: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not signs_certificates,
        key_cert_sign=signs_certificates,
        crl_sign=signs_certificates,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )


def _folder() -> Path:
    return home.home_path() / "tls"


def _store(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(data)
            draft.flush()
            os.fsync(draft.fileno())
        Path(draft.name).replace(path)
    except OSError as error:
        raise CertificateError(f"cannot write {path}: {error.strerror}") from error
