import csv
import io

import pytest


class Scene:
    """A running incident, through the API. Each change takes a second."""

    def __init__(self, api, cast):
        self.api, self.cast = api, cast
        self.incident = self.post("/incident", name="First", plan="keep")["id"]

    def attempt(self, path, verb="post", **body):
        self.cast.now_s += 1
        return self.api(verb, path, body)

    def post(self, path, verb="post", **body):
        answer = self.attempt(path, verb, **body)
        assert answer.status_code == 200, answer.content
        return answer.json()

    def get(self, path):
        return self.api("get", path).json()

    def enrol(self, number, **details):
        return self.post("/casualties", number=number, **details)["id"]

    def triage(self, casualty_id, colour, **more):
        return self.post(
            f"/casualties/{casualty_id}/triage", method="direct", colour=colour, reason="Seen", **more
        )

    def history(self, casualty_id):
        return [each["colour"] for each in self.get(f"/casualties/{casualty_id}/triage")["items"]][::-1]

    def casualties(self, query=""):
        return {each["id"]: each for each in self.get(f"/casualties{query}")["items"]}

    def listed(self, query=""):
        text = self.api("get", f"/casualties.csv{query}").content.decode("utf-8-sig")
        return {row["Number"]: row for row in csv.DictReader(io.StringIO(text))}

    def next_incident(self):
        self.post("/incident/end")
        return self.post("/incident", name="Next", plan="keep")["id"]


@pytest.fixture
def scene(api, cast):
    return Scene(api, cast)
