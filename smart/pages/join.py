"""The joining page. It needs no login, since a phone cannot log in safely before it has joined."""

import contextlib
from datetime import UTC, datetime

from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from smart.access.rules import Who
from smart.access.views import page
from smart.https import authority
from smart.https.identity import CertificateError
from smart.https.joining import addresses_for, certificate_facts


@page(Who.ANYONE)
@require_safe
@never_cache
def join(request: HttpRequest) -> HttpResponse:
    address = addresses_for(request)[0]
    return render(request, "setup/join.html", {"address": address, "certificate": certificate_facts()})


@page(Who.ANYONE)
@require_safe
@never_cache
def authority_certificate(request: HttpRequest) -> HttpResponse:
    if settings.SMART_LISTENING.has_own_authority:
        with contextlib.suppress(CertificateError):
            pem = authority.root(datetime.now(UTC)).public_bytes(Encoding.PEM)
            # Safari offers to install this type, provided that it is not sent as an attachment.
            return HttpResponse(pem, content_type="application/x-x509-ca-cert")
    raise Http404
