"""python-hl7 and hl7apy read what is sent, and write what is received."""

from datetime import date

import hl7 as peer
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from hypothesis import given
from hypothesis import strategies as st

from smart.adapters.hl7_in import answer
from smart.alarms.kinds import KINDS
from smart.calling import responses
from smart.care import patients
from smart.integrations import hl7, outbox, pcd
from smart.integrations.models import Outgoing, Registration
from smart.integrations.settings import Hl7Out

FAMILY, GIVEN = "Müller|O'Neil^&~\\ 李", "Zoë"


def adt(
    event="A08",
    pid="123^^^HOSP^MR||Doe^Jo^Ann||19600203|F",
    pv1="E|ED^waiting||||||||||||||||V1",
    more="",
    charset="",
):
    return (
        f"MSH|^~\\&|EPR|HOSP|SMART|ED|20280131120000+0100||ADT^{event}^ADT_A01|42|P|2.5||||||{charset}\r"
        f"EVN|{event}\rPID|||{pid}\rPV1||{pv1}\r{more}"
    )


def send(text, encoding="utf-8", authority=""):
    acknowledgement = answer(text.encode(encoding), authority)
    assert parse_message(acknowledgement, validation_level=VALIDATION_LEVEL.STRICT).validate()
    return peer.parse(acknowledgement)["MSA.F1"]


@pytest.fixture
def sent(api):
    api("patch", "/links/hl7-out", {"enabled": True, "settings": {"host": "127.0.0.1"}})

    def take():
        texts = [
            pcd.message(each, Hl7Out(host="x", authority="HOSP")) for each in Outgoing.objects.order_by("id")
        ]
        Outgoing.objects.all().delete()
        for text in texts:
            # Version 2.6 has no structure of this name: IHE lays PCD-04 out as an R01.
            assert parse_message(
                text.replace("R40^ORU_R40", "R01^ORU_R01"), VALIDATION_LEVEL.STRICT
            ).validate()
        return [peer.parse(each) for each in texts]

    return take


def values(message):
    return {str(row[3]).split("^")[1].removeprefix("MDC_"): str(row[5]) for row in message.segments("OBX")}


def test_a_name_with_accents_and_delimiters_survives_both_ways(cast, sent):
    patient, escape = cast.patient(record_number="123"), peer.parse(adt()).escape
    name = "^".join("".join(escape(c) if c.isascii() else c for c in part) for part in (FAMILY, GIVEN))
    assert send(adt(pid=f"123^^^HOSP^MR||{name}||19600203|F", charset="UNICODE UTF-8")) == "AA"
    patient.refresh_from_db()
    assert (patient.name, patient.birth_date, patient.sex) == (
        f"{GIVEN} {FAMILY}",
        date(1960, 2, 3),
        "female",
    )
    outbox.note_vitals(cast.now_s)
    (message,) = sent()
    fields = ("PID.F5.R1.C1", "PID.F5.R1.C2", "PID.F3.R1.C1", "PV1.F19", "PV1.F3.R1.C2")
    assert [message[each] for each in fields] == [FAMILY, GIVEN, "123", "V1", "waiting"]


def test_a_vital_sign_that_is_unknown_is_sent_as_none(cast, sent):
    cast.patient()
    outbox.note_vitals(cast.now_s)
    (message,) = sent()
    assert [(str(row[5]), str(row[11])) for row in message.segments("OBX")] == [("", "X")] * 4


def test_an_alarms_life_is_told_once_at_each_step(cast, sent):
    nurse, patient = cast.nurse("nurse"), cast.patient()
    alarm = cast.raise_alarm(patient, "vfib")
    cast.wait(40)
    responses.respond(alarm.id, nurse)
    cast.clear_alarm(patient, "vfib")
    responses.close_alarm(alarm.id, outcome=True, note="", actor="test")
    messages = sent()
    attributes = ("ATTR_EVENT_PHASE", "ATTR_ALARM_STATE", "ATTR_ALARM_INACTIVATION_STATE")
    assert [[values(each)[name] for name in attributes] for each in messages] == [
        ["start", "active", "enabled"],
        ["update", "active", "alert-acknowledged"],
        ["end", "latched", "alert-acknowledged"],
        ["reset", "inactive", "enabled"],
    ]
    assert "EVT_ECG_V_FIB" in values(messages[0])
    assert {each["OBR.F29.R1.C2.S1"] for each in messages[1:]} == {messages[0]["OBR.F3.R1.C1"]}


def test_every_kind_of_alarm_is_valid_and_ends_at_discharge(cast, sent):
    patient = cast.patient()
    for kind in KINDS:
        cast.raise_alarm(patient, kind)
    assert [values(each)["ATTR_ALERT_TYPE"] for each in sent()] == [
        "ST" if each.technical else "SP" for each in KINDS.values()
    ]
    patients.discharge(patient.id, actor="test")
    assert [values(each)["ATTR_ALARM_STATE"] for each in sent()].count("inactive") == len(KINDS)


@pytest.mark.parametrize(
    ("charset", "encoding"), [("8859/1", "latin-1"), ("", "cp1252"), ("", "utf-8"), ("8859/2", "iso8859-2")]
)
def test_accents_are_read_in_each_character_set(cast, charset, encoding):
    patient = cast.patient(record_number="123")
    assert send(adt(pid="123||Müller^Zoë", charset=charset).replace("\r", "\r\n"), encoding) == "AA"
    patient.refresh_from_db()
    assert patient.name == "Zoë Müller"


def test_a_registration_waits_for_enrolment_and_a_discharge_frees_the_pack(cast):
    assert send(adt("A04", pid="9^^^SSA^SS~123^^^HOSP^MR||Doe^Jo||20240203|M", more="PV2|||^Fever\r")) == "AA"
    patient, other = cast.patient(record_number="123"), cast.patient(record_number="9")
    assert (patient.name, patient.complaint, patient.age_years < 4) == ("Jo Doe", "Fever", True)
    assert (other.name, Registration.objects.count()) == ("Simulated patient", 0)
    assert [send(adt("A03")) for _ in range(2)] == ["AA", "AA"]
    patient.refresh_from_db()
    assert patient.discharged_s


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (adt("A03", pv1="E|ED||||||||||||||||V0"), "AA"),
        (adt("A03", pv1="O|CLINIC"), "AA"),
        (adt("A03", pid="123^^^OTHER^MR"), "AA"),
        (adt("A03").replace("20280131", "20200131"), "AA"),
        (adt("A03").replace("|P|", "|T|"), "AR"),
        (adt("A03").replace("ADT^", "ORM^"), "AR"),
        (adt(pid="123^^^HOSP^MR||Wrong||19601303"), "AE"),
        (adt(pid="123^^^HOSP^MR||Wrong||29990101"), "AE"),
        (adt(pid="||Wrong"), "AE"),
    ],
)
def test_what_is_not_about_this_visit_or_is_unsound_changes_nothing(cast, text, verdict):
    patient = cast.patient(record_number="123")
    send(adt("A04"))
    assert send(text, authority="HOSP") == verdict
    patient.refresh_from_db()
    assert (patient.name, patient.discharged_s) == ("Jo Ann Doe", None)


def test_the_hospital_cannot_discharge_a_patient_in_an_arrest(cast):
    cast.raise_alarm(cast.patient(record_number="123"), "vfib")
    assert send(adt("A03")) == "AE"


def test_any_damage_to_a_message_gets_an_acknowledgement(cast):
    cast.patient(record_number="123")

    @given(
        st.lists(
            st.tuples(
                st.integers(0, 170), st.binary(max_size=3) | st.sampled_from([b"|", b"^", b"\\X00\\", b"\r"])
            ),
            max_size=6,
        )
    )
    def check(edits):
        data = bytearray(adt().encode())
        for at, put in edits:
            data[at : at + 1] = put
        assert hl7.Message(answer(bytes(data), "").encode()).get("MSA", 1)[1] in "AER"

    check()


@given(st.text(), st.integers(0, 60))
def test_any_text_survives_escaping_and_framing_in_pieces(text, cut):
    data, unframer = hl7.framed(f"MSH|^~\\&{'|' * 16}UTF-8\rPID|{hl7.escaped(text)}\r") * 2, hl7.Unframer()
    messages = [*unframer.read(data[:cut]), *unframer.read(data[cut:])]
    assert [hl7.Message(each).get("PID", 1) for each in messages] == [text.strip()] * 2


def test_an_endless_message_is_refused():
    with pytest.raises(hl7.Hl7Error, match="256 kB"):
        hl7.Unframer().read(b"\x0b" + b"x" * 300_000)


def test_repeats_notes_and_a_watch_that_stopped_are_told(cast, sent):
    nurse, patient = cast.nurse("nurse"), cast.patient()
    alarm = cast.raise_alarm(patient, "pause", worst=3.1)
    responses.respond(alarm.id, nurse)
    cast.wait(5)
    cast.raise_alarm(patient, "pause", worst=3.4, repeated_s=cast.now_s)
    responses.close_alarm(alarm.id, outcome=True, note="Atropine | 0.5 mg", actor="nurse")
    patients.discharge(patient.id, actor="test")
    _, took, repeated, closed, stopped = sent()
    assert took["NTE.F3"] == "Nurse took it"
    assert values(repeated)["EVT_ALARM"] == "Pause. A test. Came 2 times. Worst: 3.4 s."
    assert closed["NTE.F3"] == "Closed by Nurse as a true alarm: Atropine | 0.5 mg"
    assert "not seen to end" in values(stopped)["EVT_ALARM"]
    assert values(stopped)["ATTR_ALARM_INACTIVATION_STATE"] == "alarm-off"
