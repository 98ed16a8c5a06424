"""The site's plan and the picture under it."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Length
from django.http import HttpRequest, HttpResponse
from ninja import Router
from pydantic import Field

from smart.access.calls import actor_of, allow
from smart.access.rules import WhenLocked, Who
from smart.care.site import load_plan
from smart.core.errors import NotFound
from smart.core.long_work import Queue, leave_web
from smart.core.schemas import Body
from smart.whereabouts.models import PlanPicture
from smart.whereabouts.plans import present_plan
from tracking import plan_image, queries
from tracking.json_file import MAX_FILE_BYTES
from tracking.models import PlanImage, Site, Zone
from tracking.site_file import parse_site

router = Router(tags=["places"])

_SMALL_IMAGE_BYTES = 4 * 2**20
_FEW_ZONES = 200


class ImagePlace(Body):
    x: float = Field(ge=-1e7, le=1e7)
    y: float = Field(ge=-1e7, le=1e7)
    width_m: float = Field(ge=0.1, le=1e5)


@router.get("/site", response=dict[str, Any], auth=allow(Who.STAFF))
def get_site(request: HttpRequest, with_revision: bool = False) -> Any:
    """A site file. With `with_revision` it also has the `revision` that a `PUT` can name."""
    leave_web(Queue.READS, when=Zone.objects.count() > _FEW_ZONES)
    # Read first, so that it is never newer than the plan that it comes with.
    revision = (Site.objects.first() or Site()).revision
    plan = queries.site_plan()
    if plan is None:
        raise NotFound("There is no site yet. Draw or import one under Set-up.")
    return plan | {"revision": revision} if with_revision else plan


@router.put("/site", response=dict[str, Any], auth=allow(Who.ADMINISTRATOR))
def load_site(request: HttpRequest, revision: int | None = None, encoding: str | None = None) -> Any:
    """The body is a site file. With `revision`, it is refused if the site has changed since then."""
    leave_web(Queue.CHANGES)
    actor = actor_of(request).name
    spec = parse_site(request.read(MAX_FILE_BYTES + 1), encoding)
    load_plan(spec, revision=revision, actor=actor)
    return present_plan()


@router.get("/site/image", auth=allow(Who.STAFF, WhenLocked.ALLOWED))
def get_image(request: HttpRequest) -> HttpResponse:
    """With `v`, the picture that had this digest, which a replay may still show."""
    past = PlanPicture.objects.filter(digest=request.GET.get("v", "").replace("\0", ""))
    images: QuerySet[Any] = past if past.exists() else PlanImage.objects.all()
    size_bytes = images.values_list(Length("data"), flat=True).first() or 0
    leave_web(Queue.READS, when=size_bytes > _SMALL_IMAGE_BYTES)
    image = images.first()
    if image is None:
        raise NotFound("No floor plan has been uploaded.")
    kept = "private, max-age=86400" if request.GET.get("v") == image.digest else "no-store"
    return HttpResponse(bytes(image.data), content_type=image.content_type, headers={"Cache-Control": kept})


@router.put("/site/image", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def store_image(request: HttpRequest) -> None:
    """The body is a PNG, JPEG, WebP or GIF picture."""
    leave_web(Queue.CHANGES)
    picture = plan_image.checked_picture(request.read(plan_image.MAX_IMAGE_BYTES + 1))
    plan_image.store_image(picture, actor=actor_of(request).name)


@router.patch("/site/image", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def place_image(request: HttpRequest, body: ImagePlace) -> None:
    plan_image.place_image(body.x, body.y, body.width_m, actor=actor_of(request).name)


@router.delete("/site/image", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def remove_image(request: HttpRequest) -> None:
    plan_image.remove_image(actor=actor_of(request).name)
