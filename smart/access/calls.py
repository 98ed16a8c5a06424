"""For the API's routes: `@router.get(..., auth=allow(Who.CLINICAL))`."""

from django.db.models import F, Q
from django.http import HttpRequest
from ninja.security import HttpBearer, SessionAuth

from smart.access.rules import UNDECLARED, Actor, Rule, WhenLocked, Who
from smart.alarms.models import OPEN_STATES, Alarm
from smart.core import tokens
from smart.core.errors import Conflict, Forbidden
from smart.phone import lock
from smart.staff.models import ApiToken, Caregiver


class TokenAuth(HttpBearer):
    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self.rule = rule

    def authenticate(self, request: HttpRequest, token: str) -> Actor | None:
        known = ApiToken.objects.filter(digest=tokens.digest(token)).first()
        if known is None:
            return None
        actor = Actor(f"token:{known.name}", is_administrator=True, is_token=True)
        actor.require(self.rule.who)
        return actor


class LoginAuth(SessionAuth):
    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self.rule = rule

    def _get_key(self, request: HttpRequest) -> str | None:
        # A caller with no login is told so, not that a CSRF token is missing.
        return super()._get_key(request) if request.user.is_authenticated else None

    def authenticate(self, request: HttpRequest, key: str | None) -> Actor | None:
        if not request.user.is_authenticated:
            return None
        _check_lock(request, self.rule.when_locked)
        actor = Actor.of_user(request.user)
        actor.require(self.rule.who)
        return actor


def allow(who: Who, when_locked: WhenLocked = WhenLocked.REFUSED) -> list[TokenAuth | LoginAuth] | None:
    """The ways of proving it. Each gives an `Actor`, or None for a stranger, or refuses."""
    if who is Who.ANYONE:
        return None
    rule = Rule(who, when_locked)
    return [TokenAuth(rule)] if who is Who.API_TOKEN else [TokenAuth(rule), LoginAuth(rule)]


def refuse_undeclared(request: HttpRequest) -> None:
    raise Forbidden(UNDECLARED)


def actor_of(request: HttpRequest) -> Actor:
    return request.auth  # type: ignore[attr-defined]


def caregiver_of(request: HttpRequest) -> Caregiver:
    """For a route that allows `Who.CAREGIVER`."""
    caregiver = actor_of(request).caregiver
    assert caregiver is not None
    return caregiver


def _check_lock(request: HttpRequest, when_locked: WhenLocked) -> None:
    if when_locked is WhenLocked.ALLOWED or not lock.is_locked(request.session.session_key):
        return
    if when_locked is WhenLocked.REFUSED:
        raise lock.Locked("This phone is locked. Unlock it with your password.")
    assert request.resolver_match is not None
    user_id, alarm_id = request.user.pk, request.resolver_match.kwargs["alarm_id"]
    mine = Q(owner__user_id=user_id) | Q(calls__caregiver__user_id=user_id, calls__round=F("round"))
    if not Alarm.objects.filter(mine, id=alarm_id, state__in=OPEN_STATES).exists():
        raise Conflict("This alarm is no longer calling you.")
