"""Two people editing one record. Each sends only what they changed, with the values that it had.

Values are named and written as the API shows them. In an object such as `adult_limits`, each key is a value.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, JsonValue

from smart.core.errors import Conflict, Refused

Values = Mapping[str, Any]
Was = Annotated[
    dict[str, JsonValue] | None,
    Field(
        max_length=50,
        description="The values that the changed fields had when you read them. If one has since become "
        "something else, nothing is saved, and the answer is 409 with `conflicts`.",
    ),
]


class ChangedMeanwhile(Conflict):
    def __init__(self, conflicts: list[dict[str, Any]], present: Values) -> None:
        names = ", ".join(each["field"] for each in conflicts)
        super().__init__(f"Someone else has changed this meanwhile, so nothing was saved: {names}.")
        self.more |= {"conflicts": conflicts, "present": present}


def check_not_changed_meanwhile(present: Values, wanted: Values, was: Values | None) -> None:
    """Call it under the record's lock. Two people who make the same change do not conflict."""
    compared = list(_side_by_side(present, wanted, was or {}))
    conflicts = [
        each for each in compared if not any(_is_same(each["now"], each[side]) for side in ("was", "yours"))
    ]
    if conflicts:
        raise ChangedMeanwhile(conflicts, {each["field"]: each["now"] for each in compared})


def with_old_values(new: Values, old: Values) -> dict[str, Any]:
    """The detail of an audit entry: the new values, and under `was` the old ones."""
    return {**new, "was": {name: old[name] for name in new if name in old}}


def _side_by_side(present: Values, wanted: Values, was: Values, path: str = "") -> Iterator[dict[str, Any]]:
    for name, old in was.items():
        if name not in present:
            raise Refused(f"was: there is no field {(path + name)[:80]!r} to compare.")
        if name not in wanted:
            continue
        now, yours = present[name], wanted[name]
        if isinstance(now, Mapping) and isinstance(yours, Mapping) and isinstance(old, Mapping):
            yield from _side_by_side(now, yours, old, f"{path}{name}.")
        else:
            yield {"field": path + name, "was": old, "now": now, "yours": yours}


def _is_same(one: Any, other: Any) -> bool:
    """A form cannot tell empty text from none, and its tick boxes have no order."""
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return sorted(map(str, one)) == sorted(map(str, other))
    return one == other or (one in (None, "") and other in (None, ""))
