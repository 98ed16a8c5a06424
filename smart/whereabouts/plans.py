"""The site's plan as pages draw it, now and in the past."""

from typing import Any

from smart.core import clock
from smart.whereabouts.models import PlanPicture, PlanVersion
from tracking.models import PlanImage, Site
from tracking.queries import site_plan


def present_plan() -> dict[str, Any] | None:
    """Its detectors are left out, as pages have them in a collection of their own."""
    plan, image = site_plan(), PlanImage.objects.defer("data").first()
    if plan is None and image is None:
        return None
    plan = plan or {"name": "", "zones": [], "doors": [], "outdoors": False, "origin": None, "tiles": None}
    plan.pop("detectors", None)
    plan["revision"] = (Site.objects.first() or Site()).revision
    plan["image"] = image and {
        "url": f"/api/v1/site/image?v={image.digest}",
        "x": image.x,
        "y": image.y,
        "width_m": image.width_m,
        "height_m": image.width_m * image.height_per_width,
    }
    return plan


def newest_version() -> PlanVersion | None:
    return PlanVersion.objects.order_by("from_s", "id").last()


def keep_version() -> None:
    """Call it in the transaction that has changed the plan."""
    plan, now_s = present_plan(), clock.now_s()
    if plan is None:
        return
    # The clock may have been set back, and the newest version must stay the last.
    PlanVersion.objects.filter(from_s__gt=now_s).update(from_s=now_s)
    PlanVersion.objects.create(from_s=now_s, plan=plan)


def keep_picture() -> None:
    new = PlanImage.objects.exclude(digest__in=PlanPicture.objects.values("digest"))
    for picture in new.values("digest", "content_type", "data"):
        PlanPicture.objects.bulk_create([PlanPicture(**picture)], ignore_conflicts=True)


def versions_between(start_s: float, end_s: float) -> list[PlanVersion]:
    """Oldest first, beginning with the one that was in use at `start_s`."""
    versions = PlanVersion.objects.order_by("from_s", "id")
    in_use = versions.filter(from_s__lte=start_s).reverse()[:1]
    return [*in_use, *versions.filter(from_s__gt=start_s, from_s__lt=end_s)]
