from datetime import UTC, datetime

from django import template

register = template.Library()


@register.filter
def moment(unix_s: float) -> datetime:
    return datetime.fromtimestamp(int(unix_s), UTC)
