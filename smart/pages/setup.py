from typing import Any, get_args

from django import forms
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from smart.access.rules import Who
from smart.access.views import page
from smart.care import first_start
from smart.core.errors import Refused
from smart.core.site_settings import RoleName
from smart.https import qr
from smart.https.joining import addresses_for, certificate_facts
from smart.packs.numbering import MAX_RUN
from smart.pages import links_form, rules_form
from smart.pages.live import LivePage


class SetupPage(LivePage):
    template_name = "setup/page.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        addresses = addresses_for(self.request)
        return super().get_context_data(
            rules=rules_form.describe(),
            links=links_form.describe(),
            max_run=MAX_RUN,
            address=addresses[0],
            other_addresses=[address for address in addresses[1:] if address.reaches_phones],
            joining_qr=qr.drawing(addresses[0].joining_url),
            certificate=certificate_facts(),
            **kwargs,
        )


class _FirstAdministrator(forms.Form):
    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(choices=[(role, role) for role in get_args(RoleName)])
    username = forms.CharField(max_length=150)
    password = forms.CharField(max_length=1000, strip=False)
    again = forms.CharField(max_length=1000, strip=False, label="Password again")


@page(Who.ANYONE)
@never_cache
def create_first_administrator(request: HttpRequest, secret: str) -> HttpResponse:
    if not first_start.is_open(secret):
        return render(request, "setup/first_start.html", status=404)
    form = _FirstAdministrator(request.POST or None)
    if form.is_valid():
        try:
            if form.cleaned_data.pop("again") != form.cleaned_data["password"]:
                raise Refused("The two passwords differ.", field="again")
            login(request, first_start.create_administrator(secret, **form.cleaned_data).user)
            return redirect("welcome")
        except Refused as error:
            form.add_error(error.field if error.field in form.fields else None, str(error))
    return render(request, "setup/first_start.html", {"form": form, "roles": get_args(RoleName)})
