"""Each link's settings as the fields of a form."""

from typing import Any

from smart.integrations.settings import KINDS


def describe() -> list[dict[str, Any]]:
    forms = []
    for kind, model in KINDS.items():
        schema = model.model_json_schema()
        fields = [
            field | {"name": name, "required": name in schema.get("required", ())}
            for name, field in schema["properties"].items()
        ]
        forms.append({"kind": kind, "title": model.title, "about": model.about, "fields": fields})
    return forms
