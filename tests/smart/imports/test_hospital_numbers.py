import io

import openpyxl
import pytest

from smart.integrations import registrations
from smart.patients.models import Patient
from tests.smart.imports.test_lists import read, send


def preview(api, text):
    rows = send(api, "patients", text, "/preview").json()["rows"]
    return [(row["action"], [each for each in row["warnings"] if "No pack" not in each]) for row in rows]


@pytest.mark.parametrize(
    "heading",
    ["Hospital number", "MRN", "m.r.n.", "Hosp. No.", "Hospital #", "MRN#", "MR #", "Hospital Nº",
     "Medical Record Number (MRN)", "Hospital number/MRN", "record_number", "Patient ID", "Patient #"],
)  # fmt: skip
def test_the_column_is_found_as_people_head_it(heading):
    rows = 'Sim A,0012345\nSim B,"=""007"""\nSim C,123/19\nSim D,88.0\nSim E,n/a\n'
    numbers = [each.values.get("record_number") for each in read(f"Name,{heading}\n{rows}".encode()).entries]
    assert numbers == ["0012345", "007", "123/19", "88", None]


def test_a_hospitals_name_and_a_rows_number_are_not_taken_for_it():
    assert read(b"#,Name,Hospital\n1,Sim A,North\n").entries[0].values == {"name": "Sim A"}


def test_a_workbooks_zeros_are_kept_and_a_shortened_number_is_refused():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["Name", "MRN"], ["Sim A", 4711], ["Sim B", 123456789012], ["Sim C", "1.23E+11"]):
        book.active.append(row)
    book.active["B2"].number_format = "0000000"
    book.save(data)
    padded, long, shortened = read(data.getvalue()).entries
    assert [each.values["record_number"] for each in (padded, long)] == ["0004711", "123456789012"]
    assert "shortened by the spreadsheet" in shortened.errors[0]


def test_a_number_that_is_used_twice_is_warned_of(api, cast):
    cast.patient(name="Sim Ash", record_number="H1")
    assert preview(api, "Name,MRN\nSim Oak,h1\nSim Elm,H2\nSim Fir,h2\nSim Yew,02\n") == [
        ("add", ["Sim Ash is already enrolled with the hospital number h1."]),
        ("add", ["Row 4 has the same hospital number."]),
        ("add", ["Row 3 has the same hospital number."]),
        ("add", []),
    ]


def test_a_list_imported_again_adds_numbers_and_nobody(api):
    send(api, "patients", "Name,ESI\nSim Ash,3\n")
    send(api, "patients", "Name,ESI,MRN\nSim Ash,3,007\n")
    assert preview(api, "Name,ESI\nSim Ash,3\n") == [("unchanged", [])]
    send(api, "patients", "Name,ESI,MRN\nSim Ash,2,007\n")
    assert list(Patient.objects.values_list("record_number", "esi")) == [("007", 2)]
    assert preview(api, "Name,ESI,MRN\nSim Ash,2,008\n")[0][0] == "add"


def test_what_the_hospital_has_said_is_filled_in(api):
    registrations.keep(["007"], {"name": "Sim Ashley", "birth_date": "1960-02-03", "sex": "female"})
    text = "Name,MRN,Born\nSim Ash,007,1960-02-03\n"
    send(api, "patients", text)
    assert list(Patient.objects.values_list("name", "sex")) == [("Sim Ashley", "female")]
    assert preview(api, text) == [("unchanged", [])]
