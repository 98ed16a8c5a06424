import threading
from typing import Literal

from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from ninja import Query, Router
from pydantic import BaseModel, FiniteFloat

from smart.core.access import actor_of
from smart.core.changes import audit
from smart.interop.fhir import to_fhir
from smart.interop.signal_files import to_csv, to_edf, to_wfdb_zip
from smart.interop.visit import read_visit
from smart.patients.queries import get_patient

router = Router(tags=["exports"])

_FORMATS = {
    "edf": (to_edf, "edf", "application/octet-stream"),
    "wfdb": (to_wfdb_zip, "zip", "application/zip"),
    "csv": (to_csv, "csv", "text/csv"),
    "fhir": (to_fhir, "json", "application/fhir+json"),
}
# Exports are made one at a time, so that several cannot crowd out the packs that this process also serves.
_one_at_a_time = threading.Lock()


class ExportQuery(BaseModel):
    format: Literal["edf", "wfdb", "csv", "fhir"]
    start: FiniteFloat | None = None
    end: FiniteFloat | None = None


@router.get("/patients/{int:patient_id}/export")
def export(request: HttpRequest, patient_id: int, query: Query[ExportQuery]) -> HttpResponse:
    """The visit as a file, or the part of it between `start` and `end`."""
    write, extension, content_type = _FORMATS[query.format]
    with _one_at_a_time:
        visit = read_visit(get_patient(patient_id), query.start, query.end)
        content = write(visit)
    audit(actor_of(request).name, "export", f"patient:{patient_id}", query.model_dump(exclude_none=True))
    disposition = content_disposition_header(True, f"{visit.file_stem}.{extension}")
    headers = {"Content-Disposition": disposition, "Cache-Control": "no-store"}
    return HttpResponse(content, content_type=content_type, headers=headers)
