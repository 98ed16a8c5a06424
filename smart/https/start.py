"""What `serve` checks and says about the network."""

import sys
from datetime import UTC, datetime

from smart.https import authority, names, qr, reach
from smart.https.identity import CertificateError, check_usable
from smart.https.listening import Listening


def check_certificate(listening: Listening) -> None:
    """Makes the authority and its certificate, if they are wanted and missing."""
    if listening.https_port is None:
        return
    if listening.has_own_authority:
        address = names.as_address(listening.host)
        if not (names.is_private(listening.host) or (address and address.is_unspecified)):
            raise CertificateError(
                f"the server's own authority vouches only for private addresses, and {listening.host} "
                "is not one; give a certificate with --cert and --key"
            )
    check_usable(reach.current_identity(listening), datetime.now(UTC))
    if not reach.addresses(listening):
        raise CertificateError("the certificate has only wildcard names; give the address with --public-url")


def joining_advice(listening: Listening) -> str:
    if listening.https_port is None and not listening.public_url:
        return ""
    best, *others = reach.addresses(listening)
    lines = [f"Phones: join this network, then scan the code or open {best.joining_url}"]
    if "utf" in (sys.stdout.encoding or "").lower():
        lines.append(qr.for_terminal(best.joining_url, coloured=sys.stdout.isatty()))
    if best.plain_origin:
        lines += [
            "  1. Download the certificate from that page, and install it as the page shows.",
            "  2. Check that its SHA-256 fingerprint is",
            f"     {authority.fingerprint(authority.root(datetime.now(UTC)))}",
            f"  3. Open {best.origin}/m/ and log in.",
        ]
    if spare := [address.joining_url for address in others if address.reaches_phones]:
        lines.append(f"If that does not open, try {' or '.join(spare)}")
    if not best.reaches_phones:
        lines.append("Only this machine can reach that address: no phone can join.")
    elif best.plain_origin and not names.as_address(best.name):
        lines.append("This machine has no private network address now. Set-up shows one once it has.")
    return "\n".join(lines)
