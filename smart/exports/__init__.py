"""A visit as EDF+, WFDB, CSV or FHIR."""
