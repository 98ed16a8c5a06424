from typing import Any

from django.db import connection
from django.db.models import Aggregate, JSONField, QuerySet
from django.db.models.functions import JSONArray


def values_in_one_fetch(rows: QuerySet[Any], *columns: str) -> list[Any]:
    """As `values_list`, for plain numbers and text, in no order. Floats keep at least 15 digits.

    SQLite's driver gives up the interpreter for each row. In a busy web process, winning it back hundreds
    of times takes far longer than the query, so the rows come as one.
    """
    if connection.vendor != "sqlite":
        return list(rows.values_list(*columns))
    gathered = Aggregate(JSONArray(*columns), function="json_group_array", output_field=JSONField())
    return rows.aggregate(rows=gathered)["rows"] or []
