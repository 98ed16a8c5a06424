"""START and JumpSTART as decision trees. The form walks the same trees that `decide` does."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from smart.core.errors import Refused

Colour = Literal["red", "yellow", "green", "black"]
Protocol = Literal["start", "jumpstart"]
FIRST_QUESTION = "walks"


@dataclass(frozen=True)
class Answer:
    """It either leads to another question or gives a colour. `finding` is how the record words it."""

    label: str
    finding: str
    then: str | None = None
    colour: Colour | None = None


@dataclass(frozen=True)
class Question:
    text: str
    answers: dict[str, Answer]
    advice: str = ""


_WALKS = Question(
    "Can they walk?",
    {"yes": Answer("Yes", "walks", colour="green"), "no": Answer("No", "cannot walk", then="breathes")},
)
_BREATHES = Question(
    "Are they breathing?",
    {"yes": Answer("Yes", "breathing", then="rate"), "no": Answer("No", "not breathing", then="airway")},
)
_OPEN_AIRWAY = "Open the airway. Do they breathe now?"
_BREATHES_WHEN_OPENED = Answer("Yes", "breathes with the airway opened", colour="red")
_STILL_NOT_BREATHING = "no breathing with the airway opened"
_HOW_FAST = "How many breaths a minute?"
_HOW_TO_COUNT = "Count for 15 seconds and multiply by four."

PROTOCOLS: dict[Protocol, dict[str, Question]] = {
    "start": {
        "walks": _WALKS,
        "breathes": _BREATHES,
        "airway": Question(
            _OPEN_AIRWAY,
            {"yes": _BREATHES_WHEN_OPENED, "no": Answer("No", _STILL_NOT_BREATHING, colour="black")},
        ),
        "rate": Question(
            _HOW_FAST,
            {
                "normal": Answer("30 or fewer", "30 breaths a minute or fewer", then="perfusion"),
                "fast": Answer("Over 30", "over 30 breaths a minute", colour="red"),
            },
            _HOW_TO_COUNT,
        ),
        "perfusion": Question(
            "Is there a pulse at the wrist, and refill within 2 seconds?",
            {
                "yes": Answer("Yes", "radial pulse and refill within 2 s", then="mind"),
                "no": Answer("No", "no radial pulse, or refill over 2 s", colour="red"),
            },
            "For refill, press a fingernail and time the return of its colour.",
        ),
        "mind": Question(
            "Do they obey simple commands?",
            {
                "yes": Answer("Yes", "obeys commands", colour="yellow"),
                "no": Answer("No", "does not obey commands", colour="red"),
            },
            "For example: squeeze my hand.",
        ),
    },
    "jumpstart": {
        "walks": _WALKS,
        "breathes": _BREATHES,
        "airway": Question(
            _OPEN_AIRWAY,
            {"yes": _BREATHES_WHEN_OPENED, "no": Answer("No", _STILL_NOT_BREATHING, then="pulse")},
        ),
        "pulse": Question(
            "Can you feel a pulse?",
            {
                "yes": Answer("Yes", "has a pulse", then="rescue_breaths"),
                "no": Answer("No", "no pulse", colour="black"),
            },
        ),
        "rescue_breaths": Question(
            "Give 5 rescue breaths. Do they breathe now?",
            {
                "yes": Answer("Yes", "breathes after 5 rescue breaths", colour="red"),
                "no": Answer("No", "no breathing after 5 rescue breaths", colour="black"),
            },
        ),
        "rate": Question(
            _HOW_FAST,
            {
                "normal": Answer("15 to 45", "15 to 45 breaths a minute", then="perfusion"),
                "slow": Answer("Under 15", "under 15 breaths a minute", colour="red"),
                "fast": Answer("Over 45", "over 45 breaths a minute", colour="red"),
            },
            _HOW_TO_COUNT,
        ),
        "perfusion": Question(
            "Can you feel a pulse?",
            {
                "yes": Answer("Yes", "has a pulse", then="mind"),
                "no": Answer("No", "no palpable pulse", colour="red"),
            },
        ),
        "mind": Question(
            "Are they alert, or do they respond properly to voice or pain?",
            {
                "yes": Answer("Yes", "responds properly", colour="yellow"),
                "no": Answer("No", "unresponsive, or a wrong response to pain", colour="red"),
            },
            "Answer No if they are unresponsive, or only stiffen or posture.",
        ),
    },
}


def decide(protocol: Protocol, answers: Mapping[str, str]) -> tuple[Colour, str]:
    """Return the colour, and the findings that led to it. Answers that were not needed are passed over."""
    questions = PROTOCOLS[protocol]
    if unknown := sorted(answers.keys() - questions.keys()):
        raise Refused(f"There is no question {unknown[0]!r}. The questions are: {', '.join(questions)}.")
    name, findings = FIRST_QUESTION, []
    while True:
        choices = questions[name].answers
        answer = choices.get(answers.get(name, ""))
        if answer is None:
            raise Refused(f"The question {name!r} needs one of these answers: {', '.join(choices)}.")
        findings.append(answer.finding)
        if answer.colour is not None:
            return answer.colour, "; ".join(findings).capitalize()
        assert answer.then is not None
        name = answer.then
