"""Release 5475701 kept only the present plan, which therefore stands for all earlier times.

An incident that is running may have set a floor plan aside. That one stands for the time before the incident.
"""

import hashlib
import io

from django.db import migrations
from PIL import Image

_NO_SITE = {"name": "", "zones": [], "doors": [], "outdoors": False, "origin": None, "tiles": None}


def keep_plans(apps, _):
    version, pictures = apps.get_model("whereabouts", "PlanVersion"), apps.get_model("whereabouts", "PlanPicture")

    def picture(data, content_type, x, y, width_m, height_per_width):
        digest = hashlib.sha256(data).hexdigest()[:16]
        pictures.objects.get_or_create(digest=digest, defaults={"content_type": content_type, "data": data})
        place = {"x": x, "y": y, "width_m": width_m, "height_m": width_m * height_per_width}
        return {"url": f"/api/v1/site/image?v={digest}"} | place

    from_s = 0.0
    if old := apps.get_model("field", "SetAsidePlan").objects.select_related("incident").first():
        plan = {key: (old.site_file or _NO_SITE)[key] for key in _NO_SITE} | {"revision": 0, "image": None}
        if old.picture is not None:
            with Image.open(io.BytesIO(data := bytes(old.picture))) as image:
                is_turned = image.getexif().get(0x0112) in (5, 6, 7, 8)
                width, height = image.size[::-1] if is_turned else image.size
                content_type = Image.MIME["JPEG" if image.format == "MPO" else image.format]
            plan["image"] = picture(data, content_type, *old.picture_place, height / width)
        version.objects.create(from_s=0.0, plan=plan)
        from_s = old.incident.started_s
    site = apps.get_model("tracking", "Site").objects.first()
    image = apps.get_model("tracking", "PlanImage").objects.first()
    if site or image:
        shown = image and picture(
            bytes(image.data), image.content_type, image.x, image.y, image.width_m, image.height_per_width
        )
        version.objects.create(from_s=from_s, plan=_plan(apps, site) | {"image": shown})


def _plan(apps, site):
    if site is None:
        return _NO_SITE | {"revision": 0}
    zones = apps.get_model("tracking", "Zone").objects.order_by("id")
    columns = ("id", "name", "polygon", "exit", "colour", "sketch")
    return {key: getattr(site, key) for key in ("name", "doors", "outdoors", "tiles", "revision")} | {
        "zones": [{key: getattr(zone, key) for key in columns} | {"neighbours": zone.neighbour_ids} for zone in zones],
        "origin": None if site.origin_lat is None else {"lat": site.origin_lat, "lon": site.origin_lon},
    }


class Migration(migrations.Migration):
    dependencies = [("whereabouts", "0003_stated_places")]

    operations = [migrations.RunPython(keep_plans, migrations.RunPython.noop)]
