"""The two promises: programs written against a release keep working, and what it stored opens whole.

Each release has a folder here, which record.py wrote. Mend a failure in the product, never in the folder.
"""

import json
import re

import pytest

from tests.released.checkout import HERE, describe, open_home
from tests.server import ROOT

# Words that are not stored but chosen when asked, and so may be improved.
WORDING = re.compile(r"/api/v1/(alarms/\d+/responses .*\.text|links .*\.(title|about))")


@pytest.fixture(scope="module", params=sorted(dump.parent.name for dump in HERE.glob("*/home.sql")))
def release(request):
    folder = HERE / request.param
    files = {file.stem: json.loads(file.read_text()) for file in folder.glob("*.json")}
    return files | {"dump": (folder / "home.sql").read_text(encoding="utf-8")}


@pytest.fixture(scope="module")
def present():
    return describe(ROOT)


@pytest.fixture(scope="module")
def upgraded(release):
    answers, tables = open_home(ROOT, release["dump"], release["questions"])
    return {"answers": answers, "tables": tables}


def losses(old, new, where):
    """What of the `old` answer is missing or different. Objects may gain keys, and their lists items."""
    if WORDING.fullmatch(where):
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        if "items" in old and new.get("count", 0) > old.get("count", 0):
            new = new | {"count": old.get("count")}
        missing = [f"{where}.{key} is gone" for key in old if key not in new]
        return missing + [
            each for key in old if key in new for each in losses(old[key], new[key], f"{where}.{key}")
        ]
    if isinstance(old, list) and isinstance(new, list) and old and isinstance(old[0], dict):
        return lost_items(old, new, where)
    # Versions of SQLite read the last digit of a dumped time differently.
    is_same = new == (pytest.approx(old, rel=0, abs=1e-5) if isinstance(old, float) else old)
    return [] if is_same else [f"{where} was {old!r} and is {new!r}"]


def lost_items(old, new, where):
    """Each old item needs a new one of its own, in any place."""
    unclaimed, changed = list(new), []
    for index, item in enumerate(old):
        same = next((other for other in unclaimed if not losses(item, other, f"{where}[{index}]")), None)
        if same is None:
            changed.append((item, f"{where}[{index}]"))
        else:
            unclaimed.remove(same)
    found = []
    for item, place in changed:
        found += min(
            (losses(item, other, place) for other in unclaimed), key=len, default=[f"{place} is gone"]
        )
    return found


def is_new_demand(detail, old_details):
    """A field that is needed only inside a new, optional object asks nothing of an old caller."""
    if not detail.startswith("needs ") or detail in old_details:
        return False
    outer = detail.removeprefix("needs ").rpartition(".")[0]
    return outer in ("", "body") or f"{outer}: object" in old_details


def assert_none(faults):
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def test_all_that_was_offered_still_is(release, present):
    old, new = release["surface"], present["surface"]
    gone = [f"{name} is gone" for name in old if name not in new]
    for name in sorted(old.keys() & new.keys()):
        lost = (detail for detail in old[name] if detail not in new[name] and not detail.startswith("needs "))
        gone += [f"{name} has lost `{detail}`" for detail in lost]
    assert_none(gone)


def test_nothing_more_is_demanded_of_a_caller(release, present):
    assert_none(
        [
            f"{name} now {detail}"
            for name, old_details in release["surface"].items()
            for detail in present["surface"].get(name, ())
            if is_new_demand(detail, old_details)
        ]
    )


def test_no_released_migration_has_changed(release, present):
    assert_none(losses(release["migrations"], present["migrations"], "migrations"))


def test_the_stored_home_keeps_its_tables(release, upgraded):
    assert_none([f"{table} is gone" for table in release["tables"] if table not in upgraded["tables"]])


def test_the_stored_home_gives_the_same_answers(release, upgraded):
    old, new = release["answers"], upgraded["answers"]
    assert_none([each for path in old for each in losses(old[path], new[path], f"{path} ")])
