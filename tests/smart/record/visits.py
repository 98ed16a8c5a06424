"""Plays random visits at an incident, and keeps a diary of its own of what it did."""

import math
import random
from dataclasses import dataclass, field

from smart.calling import actions
from smart.whereabouts import actions as whereabouts
from tests.server import ZONES
from tests.smart.chart.delivering import Packs
from tests.tracking.ward import place


@dataclass(eq=False)
class Worn:
    tag: str
    from_s: float
    until_s: float = math.inf
    spo2: dict = field(default_factory=dict)


@dataclass(eq=False)
class Told:
    """One alarm. Its steps are (time, step, by, note), and its priorities (time, priority)."""

    id: int
    kind: str
    steps: list
    priorities: list
    outcome: str | None = None
    holds: bool = True

    def has(self, step):
        return any(each[1] == step for each in self.steps)


@dataclass(eq=False)
class Move:
    at_s: float
    zone: str
    # None for somebody's word.
    worn: Worn | None = None


@dataclass(eq=False)
class Triaged:
    at_s: float
    colour: str


@dataclass(eq=False)
class Person:
    id: int
    numbers: list
    facts: list = field(default_factory=list)
    # Each merge into this record: the other person, the facts that they brought, and its own numbers before.
    merges: list = field(default_factory=list)
    absences: list = field(default_factory=list)
    is_dead: bool = False

    def all(self, kind):
        return [each for each in self.facts if isinstance(each, kind)]

    @property
    def worn(self):
        return next((each for each in self.all(Worn) if each.until_s == math.inf), None)

    @property
    def has_left(self):
        return bool(self.absences) and self.absences[-1][1] == math.inf

    def colour_at(self, at_s):
        earlier = [each for each in self.all(Triaged) if each.at_s <= at_s]
        return max(earlier, key=lambda each: each.at_s).colour if earlier else None

    def zone_at(self, at_s):
        earlier = [each for each in self.all(Move) if each.at_s <= at_s]
        move = max(earlier, key=lambda each: each.at_s, default=None)
        is_away = any(from_s <= at_s < until_s for from_s, until_s in self.absences)
        return None if move is None or is_away or (move.worn and move.worn.until_s <= at_s) else move.zone


class Visits:
    def __init__(self, seed, cast, api, nurses):
        self.random, self.cast, self.api, self.nurses = random.Random(seed), cast, api, nurses
        self.packs, self.people, self.done = Packs(cast), [], []
        self.start_s, self.moments_s, self._count = cast.now_s, [], 0
        self.post("/incident", name="Drill", plan="keep")

    def post(self, path, verb="post", caller=None, **body):
        answer = (caller or self.api)(verb, path, body)
        assert answer.status_code == 200, (path, answer.content, self.done)
        return answer.json()

    def play(self, turns):
        weights = {
            self.arrive: 2, self.begin: 5, self.end: 2, self.take: 4, self.close: 5, self.wait: 3,
            self.send_late_frames: 4, self.walk: 3, self.state_place: 3, self.triage: 2, self.die: 0.5,
            self.change_pack: 2, self.merge: 3, self.unmerge: 3, self.leave_or_return: 1, self.restart: 1,
        }  # fmt: skip
        self.arrive(None)
        for _ in range(turns):
            self.cast.now_s += 2
            (action,) = self.random.choices(list(weights), list(weights.values()))
            person = self.random.choice(self.people)
            if person.has_left and action not in (self.leave_or_return, self.send_late_frames, self.arrive):
                continue
            if action(person) is not False:
                self.done.append((action.__name__, person.id, self.cast.now_s - self.start_s))
                self.moments_s.append(self.cast.now_s + 1)
        self.cast.now_s += 2

    def fresh(self, prefix):
        self._count += 1
        return f"{prefix}{self._count}"

    def arrive(self, _):
        pack = self.cast.pack() if self.random.random() < 0.6 else None
        number = pack.number if pack else self.fresh("P")
        person = Person(self.post("/casualties", number=number)["id"], [number])
        person.facts += [Worn(pack.tag_id, self.cast.now_s)] if pack else []
        self.people.append(person)

    def begin(self, person):
        if not person.worn:
            return False
        kind, now_s = self.random.choice(["vfib", "spo2_low"]), self.cast.now_s
        is_severe = self.random.random() < 0.4
        priority = "high" if is_severe or kind == "vfib" else "medium"
        alarm = actions.raise_alarm(person.id, kind, f"It is {priority}.", at_s=now_s, severe=is_severe)
        told = next((each for each in person.all(Told) if each.id == alarm.id), None)
        if told is None:
            person.facts.append(
                Told(alarm.id, kind, [(now_s, "raised", "system", None)], [(now_s, priority)])
            )
            return True
        if not told.holds:
            told.steps.append((now_s, "returned", "system", None))
        if (told.priorities[-1][1], priority) == ("medium", "high"):
            told.steps.append((now_s, "worsened", "system", None))
            told.priorities.append((now_s, priority))
        told.holds = True
        return True

    def end(self, person):
        if not (holding := [each for each in person.all(Told) if each.holds]):
            return False
        told = self.random.choice(holding)
        actions.clear_alarm(person.id, told.kind, at_s=self.cast.now_s)
        self._note_end([told], "ended")
        return True

    def take(self, person):
        told, shown = self._some_alarm(person)
        name = self.random.choice(list(self.nurses))
        if told is None or shown["state"] == "closed" or shown["assigned_to"] == name:
            return False
        self.post(f"/alarms/{told.id}/take-over", caller=self.nurses[name])
        told.steps.append((self.cast.now_s, "took", name, None))
        return True

    def close(self, person):
        if (told := self._some_alarm(person)[0]) is None:
            return False
        name, note = self.random.choice(list(self.nurses)), self.fresh("Note ") + "."
        said = self.random.choice([{}, {"outcome": "true"}, {"outcome": "false"}])
        self.post(f"/alarms/{told.id}/close", caller=self.nurses[name], note=note, **said)
        told.steps.append((self.cast.now_s, "closed", name, note))
        told.outcome = said.get("outcome", told.outcome)
        return True

    def wait(self, _):
        seconds = self.random.choice([61, 601])
        self.cast.now_s += seconds - 1
        self.cast.wait(1)
        for told in (each for person in self.people for each in person.all(Told)):
            if told.holds and (told.kind == "vfib" or seconds > 600):
                assert self.api("get", f"/alarms/{told.id}").json()["state"] != "closed", (
                    "it did not come back"
                )

    def send_late_frames(self, person):
        worn = self.random.choice([*person.all(Worn), None])
        seconds = range(int(worn.from_s) + 1, int(min(worn.until_s, self.cast.now_s)) - 1) if worn else ()
        if not (unsent := [each for each in seconds if each not in worn.spo2]):
            return False
        at_s = self.random.choice(unsent)
        # Low values close together would raise an alarm of their own.
        is_alone = all(abs(at_s - each) > 20 for each in worn.spo2)
        percent = self.random.randint(60 if is_alone else 93, 100)
        self.packs.deliver(person, at_s, spo2=percent)
        worn.spo2[at_s] = percent
        if self.random.random() < 0.3:
            self.packs.store()
        return True

    def walk(self, person):
        if not person.worn:
            return False
        move = Move(self.cast.now_s, self.random.choice(list(ZONES)), person.worn)
        place(person.worn.tag, move.zone, move.at_s)
        whereabouts.sweep(move.at_s)
        person.facts.append(move)
        return True

    def state_place(self, person):
        move = Move(self.cast.now_s, self.random.choice(list(ZONES)))
        self.post(f"/{self.random.choice(['patients', 'casualties'])}/{person.id}/place", zone=move.zone)
        person.facts.append(move)

    def triage(self, person):
        colour = self.random.choice(["red", "yellow", "green"])
        self.post(f"/casualties/{person.id}/triage", method="direct", colour=colour, reason="Seen")
        person.facts.append(Triaged(self.cast.now_s, colour))
        person.is_dead = False

    def die(self, person):
        if person.is_dead or person.merges:
            return False
        self.post(f"/patients/{person.id}/status", status="dead")
        person.facts.append(Triaged(self.cast.now_s, "black"))
        person.is_dead = True
        return True

    def change_pack(self, person):
        old = person.worn
        if old and self.random.random() < 0.5:
            self.post(f"/patients/{person.id}/pack", "delete")
            self._note_end(person.all(Told), "stopped")
        else:
            pack = self.cast.pack()
            self.post(f"/patients/{person.id}/swap-pack", pack=pack.number)
            person.facts.append(Worn(pack.tag_id, self.cast.now_s))
        if old:
            old.until_s = self.cast.now_s

    def merge(self, first):
        def may_be_the_same(other):
            at_once = (
                a.from_s < b.until_s and b.from_s < a.until_s
                for a in first.all(Worn)
                for b in other.all(Worn)
            )
            return other is not first and not (other.absences or other.is_dead or any(at_once))

        if first.absences or first.is_dead or not (others := list(filter(may_be_the_same, self.people))):
            return False
        second = self.random.choice(others)
        kept, emptied = (second, first) if second.worn else (first, second)
        assert self.post(f"/casualties/{first.id}/merge", other=second.id)["id"] == kept.id
        kept.merges.append((emptied, list(emptied.facts), kept.numbers))
        kept.facts += emptied.facts
        kept.numbers = first.numbers + second.numbers
        self.people.remove(emptied)
        return True

    def unmerge(self, kept):
        if not kept.merges or kept.absences:
            return False
        restored, brought, kept.numbers = kept.merges.pop()
        assert self.post(f"/casualties/{kept.id}/unmerge")["restored"]["id"] == restored.id
        # An alarm whose condition came back since the merge is about whoever wore the pack.
        shown = self.api("get", "/alarms", {"patient": kept.id, "limit": 1000}).json()["items"]
        stay = [
            e
            for e in brought
            if isinstance(e, Told) and e.has("returned") and e.id in {a["id"] for a in shown}
        ]
        restored.facts = [each for each in brought if each not in stay]
        kept.facts = [each for each in kept.facts if each not in restored.facts]
        self.people.append(restored)
        return True

    def leave_or_return(self, person):
        now_s = self.cast.now_s
        if person.has_left:
            last = max(person.all(Worn), key=lambda each: each.from_s, default=None)
            self.post(f"/casualties/{person.id}/bring-back")
            if last and last.until_s == person.absences[-1][0]:
                person.facts.append(again := Worn(last.tag, now_s))
                person.facts += [
                    Move(now_s, each.zone, again) for each in self._where_its_tag_is(person, last)
                ]
            person.absences[-1][1] = now_s
            return
        self.post(f"/patients/{person.id}/discharge")
        self._note_end(person.all(Told), "stopped")
        if person.worn:
            person.worn.until_s = now_s
        person.absences.append([now_s, math.inf])

    def restart(self, _):
        self.cast.now_s += 30
        self.packs.restart()
        self.packs.settle()
        self.cast.wait(1)

    def _where_its_tag_is(self, person, worn):
        moves = sorted(person.all(Move), key=lambda each: each.at_s)
        if moves and moves[-1].worn is None:
            return []
        return [each for each in moves if each.worn and each.worn.tag == worn.tag][-1:]

    def _some_alarm(self, person):
        if not (alarms := person.all(Told)):
            return None, None
        told = self.random.choice(alarms[-2:])
        return told, self.api("get", f"/alarms/{told.id}").json()

    def _note_end(self, alarms, step):
        for told in (each for each in alarms if each.holds):
            told.steps.append((self.cast.now_s, step, "system", None))
            told.holds = False
