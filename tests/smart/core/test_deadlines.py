from django.core import checks
from django.db import models
from django.test.utils import isolate_apps

from smart.core import deadlines
from smart.staff.models import Caregiver


def errors():
    return [(error.obj, error.msg.split()[0]) for error in checks.run_checks(tags=[checks.Tags.models])]


def test_a_deadline_that_its_model_does_not_declare_fails_the_checks(monkeypatch):
    assert errors() == []
    monkeypatch.setattr(Caregiver, "DEADLINES", {})
    assert errors() == [(Caregiver, "phone_due_s")]


@isolate_apps("smart.core")
def test_a_deadline_is_known_by_its_name():
    class Round(models.Model):
        made_s, due_s, quiet_until_s, next_try_s = (models.FloatField() for _ in range(4))
        lease_until_s = models.FloatField()

        DUE_WHEN_FAR_AHEAD = ("lease_until_s",)

        class Meta:
            app_label = "core"

    assert deadlines.undeclared(Round) == ["due_s", "quiet_until_s", "next_try_s"]


def test_only_the_declared_rows_move(cast, monkeypatch):
    on, off = cast.nurse("on"), cast.nurse("off", on_shift=False)
    monkeypatch.setattr(Caregiver, "DEADLINES", {"phone_due_s": models.Q(on_shift=True)})
    deadlines.move(-100, heartbeats_after_s=cast.now_s)
    due_s = dict(Caregiver.objects.values_list("id", "phone_due_s"))
    assert due_s == {on.id: on.phone_due_s - 100, off.id: off.phone_due_s}
