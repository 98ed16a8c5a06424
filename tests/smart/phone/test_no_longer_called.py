import pytest

from smart.phone import push, push_services
from smart.phone.models import Subscription

ENDINGS = [
    ("patch", "", {"enabled": False}, True),
    ("post", "/password", {"password": "another long password"}, True),
    ("post", "/shift", {"on": False}, True),
    ("patch", "", {"name": "Sim Nurse"}, False),
]


@pytest.mark.parametrize(("method", "path", "body", "is_told"), ENDINGS)
def test_a_sleeping_phone_is_told_when_it_is_no_longer_called(
    cast, api, api_as, monkeypatch, method, path, body, is_told
):
    nurse, sent = cast.nurse("ann"), []
    Subscription.objects.create(session_id=api_as(nurse).client.session.session_key, caregiver=nurse)
    monkeypatch.setattr(push._senders, "submit", lambda send, *arguments: send(*arguments))
    monkeypatch.setattr(push_services, "send", lambda _, message: sent.append(message["title"]))
    api(method, f"/caregivers/{nurse.id}{path}", body)
    assert sent == ["No alarm will call you"] * is_told
