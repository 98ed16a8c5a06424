from django.http import HttpRequest
from ninja import Router

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.core import clock, parts
from smart.core.changes import audit
from smart.core.errors import Conflict

router = Router(tags=["site"])


@router.delete("/parts/{name}", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def forget_part(request: HttpRequest, name: str) -> None:
    """For a process that died and will not come back, such as one on a machine that was taken away."""
    actor = actor_of(request).name
    if name not in parts.silent(clock.now_s()):
        raise Conflict("Only a part that has fallen silent can be forgotten.")
    parts.forget(name)
    audit(actor, "forget_part", f"part:{name}")
