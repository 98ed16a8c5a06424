from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from smart.core.errors import Forbidden
from smart.staff.models import Caregiver, is_clinical

UNDECLARED = "This address does not say who may use it, so nobody may."


class Who(Enum):
    ANYONE = auto()
    # Any login, and for the API a token.
    STAFF = auto()
    # Staff other than technicians. They mend packs, tags and electrodes, and are rung for an unanswered
    # arrest. That takes names, places, live signals and alarms, but not the record.
    CLINICAL = auto()
    # A person, in any role: not a token.
    CAREGIVER = auto()
    ADMINISTRATOR = auto()
    API_TOKEN = auto()
    PACK = auto()


class WhenLocked(Enum):
    """What a phone that has locked itself may do. It must still ring, and be answered."""

    REFUSED = auto()
    ALLOWED = auto()
    # Only for the alarm in the route's `alarm_id`, while it is calling them or is theirs.
    OWN_ALARM = auto()


@dataclass(frozen=True)
class Rule:
    who: Who
    when_locked: WhenLocked = WhenLocked.REFUSED


@dataclass(frozen=True)
class Actor:
    """A login or an API token."""

    name: str
    is_administrator: bool
    caregiver: Caregiver | None = None
    is_token: bool = False

    @classmethod
    def of_user(cls, user: Any) -> "Actor":
        caregiver = Caregiver.objects.select_related("user").filter(user_id=user.pk).first()
        return cls(user.get_username(), user.is_superuser, caregiver)

    @property
    def is_clinical(self) -> bool:
        role = self.caregiver.role if self.caregiver else None
        return is_clinical(role, is_administrator=self.is_administrator)

    def require(self, who: Who) -> None:
        may, refusal = {
            Who.ANYONE: (True, ""),
            Who.STAFF: (True, ""),
            Who.CLINICAL: (self.is_clinical, "This needs a clinical role."),
            Who.CAREGIVER: (self.caregiver is not None, "Only a caregiver who is logged in may do this."),
            Who.ADMINISTRATOR: (self.is_administrator, "Only an administrator may do this."),
            Who.API_TOKEN: (self.is_token, "An API token is needed."),
            Who.PACK: (False, "Only a pack may do this."),
        }[who]
        if not may:
            raise Forbidden(refusal)
