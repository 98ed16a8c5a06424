"""What the demo puts in its empty database before the server starts."""

from collections.abc import Mapping

from smart.care.caregivers import add_caregiver
from smart.simulation import cast, floor
from tracking.actions import add_equipment, load_site

_ACTOR = "demo"


def furnish(passwords: Mapping[str, str], *, with_floor: bool = True) -> None:
    if with_floor:
        load_site(floor.site(), actor=_ACTOR)
    for name, tag, _ in cast.DEFIBRILLATORS:
        add_equipment(name, "defibrillator", tag, actor=_ACTOR)
    for member in cast.STAFF:
        add_caregiver(
            username=member.username,
            password=passwords[member.username],
            name=member.name,
            role=member.role,
            tag_id=member.tag,
            administrator=member.administrator,
            actor=_ACTOR,
        )
