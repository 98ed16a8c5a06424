"""Each model says what becomes of its times when the clock is set back, in up to three attributes.

`DEADLINES` maps a column to the rows in which it moves with the clock. `HEARTBEATS` are rewritten every
second, so only those still ahead of the clock move. `DUE_WHEN_FAR_AHEAD` need no moving, because their
reader takes a time that is too far ahead as due.
"""

from typing import Any

from django.apps import apps
from django.core import checks
from django.db.models import F, Model

_ATTRIBUTES = ("DEADLINES", "HEARTBEATS", "DUE_WHEN_FAR_AHEAD")
_DEADLINE_ENDINGS = ("due_s", "until_s", "deadline_s", "expires_s")


def move(by_s: float, *, heartbeats_after_s: float) -> None:
    for model in apps.get_models():
        rows = model._default_manager
        for column, running in getattr(model, "DEADLINES", {}).items():
            rows.filter(running).update(**{column: F(column) + by_s})
        for column in getattr(model, "HEARTBEATS", ()):
            rows.filter(**{f"{column}__gt": heartbeats_after_s}).update(**{column: F(column) + by_s})


def check_declared(**_: Any) -> list[checks.Error]:
    """One of Django's system checks, so `makemigrations` stops at a new deadline that says nothing."""
    return [
        checks.Error(
            f"{column} does not say what becomes of it when the clock is set back.",
            hint=f"Name it in the model's {' or '.join(_ATTRIBUTES)}; see smart/core/deadlines.py.",
            obj=model,
            id="smart.E001",
        )
        for model in apps.get_models()
        for column in undeclared(model)
    ]


def undeclared(model: type[Model]) -> list[str]:
    declared = {column for attribute in _ATTRIBUTES for column in getattr(model, attribute, ())}
    columns = (field.name for field in model._meta.get_fields())
    return [
        column
        for column in columns
        if (column.endswith(_DEADLINE_ENDINGS) or column.startswith("next_")) and column not in declared
    ]
