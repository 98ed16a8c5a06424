"""The old and the new values of an audit entry, whichever way its action wrote them down."""

from typing import Any

Values = dict[str, Any]
# What these actions note is what they took away.
_TAKEN_AWAY = {"discharge": "pack", "take_off_pack": "pack", "retire_pack": "tag"}
_AGE_FIELDS = ("birth_date", "age_years", "age_group")


def old_and_new(action: str, detail: Values) -> tuple[Values, Values]:
    """Both are flat. A value that the entry does not know the old state of is missing from the first."""
    new = dict(detail)
    old = dict(new.pop("was", None) or {})
    if "after" in new:
        old, new = _differing(new["before"], new["after"])
    elif action == "swap_pack" and new:
        old, new = {"pack": new["from"]}, {"pack": new["to"]}
    elif (name := _TAKEN_AWAY.get(action)) and new.get(name):
        old[name], new[name] = new[name], None
    if "adult_limits" in old:
        old_limits, new_limits = _differing(old.pop("adult_limits"), new.pop("adult_limits"))
        old, new = old | old_limits, new | new_limits
    for side in (old, new):
        side |= side.pop("settings", {}) | side.pop("adult_limits", {})
        if age := {name: side.pop(name) for name in _AGE_FIELDS if name in side}:
            side["age"] = age
    return old, new


def _differing(old: Values, new: Values) -> tuple[Values, Values]:
    names = [name for name in old | new if old.get(name) != new.get(name)]
    return {name: old.get(name) for name in names}, {name: new.get(name) for name in names}
