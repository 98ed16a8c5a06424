"""Ends TLS for Daphne, with a certificate that can change while the server runs."""

import logging
import time
from typing import Any, cast

from OpenSSL import SSL, crypto
from twisted.internet.protocol import ServerFactory
from twisted.internet.ssl import CertificateOptions, TLSVersion
from twisted.protocols.tls import TLSMemoryBIOFactory

from smart.https import reach
from smart.https.identity import CertificateError, Identity
from smart.https.listening import Listening

_CHECK_EVERY_S = 1.0
_logger = logging.getLogger(__name__)


class RenewingTls(ServerFactory):
    """Checks the certificate as a connection comes in, so the first to a new address already gets its own."""

    def __init__(self, plain: Any, listening: Listening) -> None:
        self._plain, self._listening = plain, listening
        self._tls: TLSMemoryBIOFactory | None = None
        self._chain: object = None
        self._check_due_s = 0.0
        self._last_fault = ""

    def buildProtocol(self, addr: Any) -> Any:
        if time.monotonic() >= self._check_due_s:
            self._check_due_s = time.monotonic() + _CHECK_EVERY_S
            self._renew()
        return self._tls.buildProtocol(addr) if self._tls else None

    def _renew(self) -> None:
        try:
            identity = reach.current_identity(self._listening)
            if identity.chain != self._chain:
                self._tls = TLSMemoryBIOFactory(cast(Any, _options(identity)), False, self._plain)
            self._chain, self._last_fault = identity.chain, ""
        except (CertificateError, SSL.Error) as error:
            # A file that is half replaced must not cut the phones off.
            if str(error) != self._last_fault:
                _logger.error("the certificate for HTTPS could not be renewed: %s", error)
            self._last_fault = str(error)


def _options(identity: Identity) -> CertificateOptions:
    own, *above = map(crypto.X509.from_cryptography, identity.chain)
    options = CertificateOptions(
        privateKey=crypto.PKey.from_cryptography_key(identity.key),
        certificate=own,
        extraCertChain=above,
        raiseMinimumTo=TLSVersion.TLSv1_2,
    )
    options.getContext()  # OpenSSL's refusal comes now, not in a phone's handshake.
    return options
