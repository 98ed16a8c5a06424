"""The form for the site's settings. Bounds and defaults are read from the settings themselves."""

import json
from dataclasses import asdict
from typing import Any, get_args

import analysis
from smart.core.alarm_limits import ADULT_FROM_YEARS, LimitChanges, limits_for
from smart.core.setting_words import CHOICES, LIMITS, PROFILES, ROLES, WAITS, unit_of
from smart.core.site_settings import RoleName, SiteSettings

_CHILD_AGES_YEARS = {"Under 1": 0, "1–2": 1, "3–5, or unknown": 3, f"6–{ADULT_FROM_YEARS - 1}": 6}  # noqa: RUF001


def describe() -> dict[str, Any]:
    defaults = SiteSettings()
    return {
        "waits": {
            title: [
                _number(SiteSettings, name, label, unit_of(name))
                | {"default": f"{getattr(defaults, name):g}"}
                for name, label in labels.items()
            ]
            for title, labels in WAITS.items()
        },
        "role_names": get_args(RoleName),
        "roles": [
            {"name": name, "label": label, "default": getattr(defaults, name)}
            for name, label in ROLES.items()
        ],
        "limits": [_number(LimitChanges, name, *words) for name, words in LIMITS.items()],
        "default_limits": json.dumps({name: asdict(analysis.default_limits(name)) for name in PROFILES}),
        "children": {ages: limits_for(years) for ages, years in _CHILD_AGES_YEARS.items()},
        "choices": [(name, *words) for name, words in CHOICES.items()],
    }


def _number(model: type[SiteSettings | LimitChanges], name: str, label: str, unit: str) -> dict[str, Any]:
    bounds = {
        attribute: getattr(bound, comparison)
        for bound in model.model_fields[name].metadata
        for attribute, comparison in (("min", "ge"), ("max", "le"))
        if hasattr(bound, comparison)
    }
    return {"name": name, "label": label, "unit": unit, **bounds}
