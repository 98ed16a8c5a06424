"""What a page tells a phone that is to join: the server's addresses and its certificate."""

from datetime import UTC, datetime
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port

from smart.https import authority, reach
from smart.https.identity import CertificateError


def addresses_for(request: HttpRequest) -> list[reach.Address]:
    """The best first; or the one that `?address=` names, or else the one that this request came to."""
    asked_origin = f"{request.scheme}://{request.get_host()}"
    found = reach.addresses(settings.SMART_LISTENING, asked_origin) or [reach.Address(asked_origin, False)]
    wanted = request.GET.get("address") or split_domain_port(request.get_host())[0].strip("[]")
    if settings.SMART_LISTENING.public_url and "address" not in request.GET:
        return found
    return sorted(found, key=lambda address: (not address.reaches_phones, address.name != wanted))


def certificate_facts() -> dict[str, Any]:
    listening, now = settings.SMART_LISTENING, datetime.now(UTC)
    try:
        if listening.has_own_authority:
            root = authority.root(now)
            return {"authority": authority.common_name(root), "fingerprint": authority.fingerprint(root)}
        if listening.certificate_path:
            ends = reach.current_identity(listening).ends
            return {"ends": ends, "days_left": (ends - now).days}
    except CertificateError as error:
        return {"fault": str(error)}
    return {}
