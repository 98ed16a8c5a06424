"""A private key with its chain of certificates, read from files as a hospital's IT may hand them over."""

import codecs
import functools
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

_MAX_FILE_BYTES = 256 * 1024
_MIN_RSA_BITS = 2048

_Key = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey


class CertificateError(Exception):
    """The message is for the user."""


@dataclass(frozen=True)
class Identity:
    key: _Key
    # The key's own certificate is first.
    chain: tuple[x509.Certificate, ...]

    @property
    def names(self) -> list[str]:
        try:
            listed = self.chain[0].extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        except x509.ExtensionNotFound:
            return []
        addresses = listed.get_values_for_type(x509.IPAddress)
        return [*(name.lower() for name in listed.get_values_for_type(x509.DNSName)), *map(str, addresses)]

    @property
    def starts(self) -> datetime:
        return self.chain[0].not_valid_before_utc

    @property
    def ends(self) -> datetime:
        return self.chain[0].not_valid_after_utc

    def as_pem(self) -> bytes:
        pem = serialization.Encoding.PEM
        key = self.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return key + b"".join(certificate.public_bytes(pem) for certificate in self.chain)


def read_identity(certificate_path: str | Path, key_path: str | Path = "") -> Identity:
    """The key may be in the certificate's file. Each is PEM or DER, and the chain may be in any order."""
    key_path = key_path or certificate_path
    certificates = _certificates(_read(Path(certificate_path)), certificate_path)
    key = _key(_read(Path(key_path)), key_path)
    own = [each for each in certificates if each.public_key() == key.public_key()]
    if not own:
        raise CertificateError(
            f"the key in {key_path} does not belong to the certificate in {certificate_path}"
        )
    return Identity(key, (own[0], *(each for each in certificates if each not in own)))


def check_usable(identity: Identity, now: datetime) -> None:
    """Refuse a server's certificate that every phone would refuse."""
    if now > identity.ends:
        raise CertificateError(f"the certificate ran out on {identity.ends:%Y-%m-%d}; ask for a new one")
    if now < identity.starts:
        raise CertificateError(
            f"the certificate is not valid before {identity.starts:%Y-%m-%d}; check this machine's clock"
        )
    if not identity.names:
        raise CertificateError("the certificate names no server: it needs a Subject Alternative Name")
    if isinstance(identity.key, rsa.RSAPrivateKey) and identity.key.key_size < _MIN_RSA_BITS:
        raise CertificateError(f"phones refuse an RSA key of under {_MIN_RSA_BITS} bits")


def _read(path: Path) -> bytes:
    if path.suffix.lower() in (".pfx", ".p12"):
        raise CertificateError(
            f"{path} is a PKCS #12 bundle; unpack it with `openssl pkcs12 -in FILE -out server.pem -nodes`"
        )
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise CertificateError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > _MAX_FILE_BYTES:
        raise CertificateError(f"{path} is over {_MAX_FILE_BYTES // 1024} kB, too big for a certificate")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    if b"-----BEGIN" not in data:
        return data
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines()
    return b"".join(line.strip() + b"\n" for line in lines)


def _certificates(data: bytes, path: str | Path) -> list[x509.Certificate]:
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)]
    except ValueError:
        raise CertificateError(f"{path} holds no certificate in PEM or DER form") from None


# Checking an RSA key takes tens of milliseconds, and the files are read again as phones connect.
@functools.lru_cache(maxsize=4)
def _key(data: bytes, path: str | Path) -> _Key:
    load = serialization.load_pem_private_key if b"-----BEGIN" in data else serialization.load_der_private_key
    try:
        key = load(data, password=None)
    except TypeError:
        raise CertificateError(
            f"the key in {path} has a password; remove it with `openssl pkey -in FILE -out server.key`"
        ) from None
    except (ValueError, UnsupportedAlgorithm):
        raise CertificateError(f"{path} holds no private key in PEM or DER form") from None
    if not isinstance(key, _Key):
        raise CertificateError(f"the key in {path} is neither RSA nor ECDSA, so phones cannot use it")
    return key
