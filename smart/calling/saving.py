"""Writes what the policy has decided, with its steps, strips, events and HL7 messages."""

from collections import defaultdict
from typing import Any

from django.db.models import Model

from smart.alarms import models, strips
from smart.calling import recording
from smart.calling.loading import ALARM_COLUMNS, CALL_COLUMNS
from smart.calling.policy import ward
from smart.calling.policy.decision import Decision
from smart.core.changes import announce
from smart.integrations import outbox


def save(before: ward.Ward, decision: Decision) -> dict[int, int]:
    """Return the stored id of each of the decision's alarms. Those of new ones differ from the policy's."""
    alarms = decision.ward.alarms
    changed = [each for each in alarms.values() if each != before.alarms.get(each.id)]
    stored_ids = _save_alarms(before, changed)
    _save_calls(before, changed, stored_ids)
    steps = recording.add_steps(decision, stored_ids)
    strips.order(
        [
            models.Strip(
                patient_id=alarms[id].patient_id,
                alarm_id=stored_ids[id],
                cause=cause,
                reason=reason,
                at_s=at_s,
            )
            for id, cause, reason, at_s in decision.strips
        ]
    )
    told = [each for each in changed if _is_news(before.alarms.get(each.id), each)]
    groups = {stored_ids.get(each.group_id, each.group_id) for each in told if each.group_id}
    retold = {step.alarm_id for step in steps}
    announce("alarms", *groups | retold | {stored_ids[each.id] for each in told})
    announce("unended_alarms", *(stored_ids[each.id] for each in told if _is_or_was_unended(before, each)))
    # A page hears of no closed alarm, and reads its patient's past alarms again when it hears of the patient.
    unheard = [each for each in told if each.id not in before.alarms or before.alarms[each.id].closed_s]
    announce("patients", *{each.patient_id for each in unheard if each.patient_id})
    outbox.note_alarms(sorted(retold | {stored_ids[each.id] for each in told}), steps)
    return stored_ids


def _save_alarms(before: ward.Ward, changed: list[ward.Alarm]) -> dict[int, int]:
    """An episode must end before the next is stored, and a group be stored before it is joined."""
    stored_ids = {id: id for id in before.alarms}
    old = {
        each.id: _changes(before.alarms[each.id], each, ALARM_COLUMNS)
        for each in changed
        if each.id in stored_ids
    }
    joining = {id: columns.pop("group_id") for id, columns in old.items() if "group_id" in columns}
    _update(models.Alarm, old)
    new = [each for each in changed if each.id not in stored_ids]
    rows = [models.Alarm(**_values(each, ALARM_COLUMNS) | {"id": None, "group_id": None}) for each in new]
    stored_ids |= {
        each.id: row.id for each, row in zip(new, models.Alarm.objects.bulk_create(rows), strict=True)
    }
    joining |= {each.id: each.group_id for each in new if each.group_id}
    _update(
        models.Alarm, {stored_ids[id]: {"group_id": stored_ids[group_id]} for id, group_id in joining.items()}
    )
    return stored_ids


def _save_calls(before: ward.Ward, changed: list[ward.Alarm], stored_ids: dict[int, int]) -> None:
    old = {call.id: call for alarm in before.alarms.values() for call in alarm.calls}
    calls = [(alarm, call) for alarm in changed for call in alarm.calls]
    _update(
        models.Call, {call.id: _changes(old[call.id], call, CALL_COLUMNS) for _, call in calls if call.id}
    )
    models.Call.objects.bulk_create(
        models.Call(alarm_id=stored_ids[alarm.id], **_values(call, CALL_COLUMNS))
        for alarm, call in calls
        if call.id is None
    )


def _update(model: type[Model], changes_by_id: dict[int, dict[str, Any]]) -> None:
    """Rows that change alike, as those of a burst do, share a query."""
    alike: dict[str, list[int]] = defaultdict(list)
    for id, changes in changes_by_id.items():
        if changes:
            alike[repr(changes)].append(id)
    for ids in alike.values():
        model._default_manager.filter(id__in=ids).update(**changes_by_id[ids[0]])


def _is_news(old: ward.Alarm | None, new: ward.Alarm) -> bool:
    """Nobody is shown when a calling alarm is next looked at."""
    if old is None or old.calls != new.calls or new.state != models.Alarm.State.CALLING:
        return True
    return _changes(old, new, ALARM_COLUMNS).keys() != {"due_s"}


def _is_or_was_unended(before: ward.Ward, alarm: ward.Alarm) -> bool:
    both = (alarm, before.alarms.get(alarm.id, alarm))
    return any(each.state == models.Alarm.State.CLOSED and each.cleared_s is None for each in both)


def _values(thing: object, columns: list[str]) -> dict[str, Any]:
    return {column: getattr(thing, column) for column in columns}


def _changes(old: object, new: object, columns: list[str]) -> dict[str, Any]:
    return {column: value for column, value in _values(new, columns).items() if value != getattr(old, column)}
