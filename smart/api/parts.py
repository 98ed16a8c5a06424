from django.http import HttpRequest
from ninja import Router

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.core import parts

router = Router(tags=["site"])


@router.delete("/parts/{name}", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def forget_part(request: HttpRequest, name: str) -> None:
    """For a process that died and will not come back, such as one on a machine that was taken away."""
    parts.forget_silent(name, actor=actor_of(request).name)
