"""The site's rules and its plan."""

from typing import Any

from django.db import transaction
from pydantic import ValidationError

import analysis
from smart.core.alarm_limits import limits_for
from smart.core.changes import announce, audit
from smart.core.errors import Conflict, Refused
from smart.core.invalid import Invalid
from smart.core.models import StoredSettings
from smart.core.site_settings import SiteSettings
from smart.patients.queries import enrolled
from tracking.actions import load_site
from tracking.models import Site
from tracking.spec import SiteSpec


@transaction.atomic
def change_settings(values: dict[str, Any], *, actor: str) -> SiteSettings:
    stored, _ = StoredSettings.objects.select_for_update().get_or_create(pk=1)
    try:
        changed = SiteSettings(**(stored.changed | values))
    except ValidationError as error:
        raise Invalid(error.errors()) from error
    try:
        analysis.check_choice(*changed.analysis_choice)
    except ValueError as error:
        raise Refused(str(error)) from error
    limits_for(None, site=changed.adult_limits.given(), profile=changed.analysis_profile, strict=True)
    stored.changed = changed.model_dump(mode="json", exclude_unset=True)
    stored.save()
    audit(actor, "change_settings", "site", {name: stored.changed[name] for name in values})
    # Their limits may have changed with the site's.
    announce("patients", *enrolled().values_list("id", flat=True))
    return changed


@transaction.atomic
def load_plan(spec: SiteSpec, *, revision: int | None, actor: str) -> None:
    """With `revision`, it is refused if the plan has changed since then."""
    site = Site.objects.select_for_update().first() or Site()
    if revision not in (None, site.revision):
        raise Conflict("Someone else has changed the site meanwhile. Load it again before you save.")
    load_site(spec, actor=actor)
