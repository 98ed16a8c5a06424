"""The joining page. It needs no login, since a phone cannot log in safely before it has joined."""

import contextlib
from datetime import UTC, datetime
from typing import Any

from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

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


@require_safe
@never_cache
def join(request: HttpRequest) -> HttpResponse:
    address = addresses_for(request)[0]
    return render(request, "setup/join.html", {"address": address, "certificate": certificate_facts()})


@require_safe
@never_cache
def authority_certificate(request: HttpRequest) -> HttpResponse:
    if settings.SMART_LISTENING.has_own_authority:
        with contextlib.suppress(CertificateError):
            pem = authority.root(datetime.now(UTC)).public_bytes(Encoding.PEM)
            # Safari offers to install this type, provided that it is not sent as an attachment.
            return HttpResponse(pem, content_type="application/x-x509-ca-cert")
    raise Http404
