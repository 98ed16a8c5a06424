from django.http import HttpRequest
from ninja import Router

from smart.core import clock, parts
from smart.core.access import administrator_of
from smart.core.changes import audit
from smart.core.errors import Conflict

router = Router(tags=["site"])


@router.delete("/parts/{name}", response={204: None})
def forget_part(request: HttpRequest, name: str) -> None:
    """For a process that died and will not come back, such as one on a machine that was taken away."""
    actor = administrator_of(request).name
    if name not in parts.silent(clock.now_s()):
        raise Conflict("Only a part that has fallen silent can be forgotten.")
    parts.forget(name)
    audit(actor, "forget_part", f"part:{name}")
