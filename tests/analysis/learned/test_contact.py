"""Wires that swing, rest and swing again, on evidence written out by hand."""

from analysis.leads import Contact
from analysis.learned.contact import ContactJudge
from analysis.learned.evidence import Evidence
from analysis.learned.front_end import RawLevels


def second(span_mv, unreadable=1.0):
    raw = RawLevels(0.0, 0.0, span_mv, 0.0)
    return Evidence((), 0.0, 0.0, unreadable, unreadable, 0.0, 0.0, 0.0, raw, span_mv)


def after(*spans_mv):
    judge = ContactJudge()
    for span_mv in spans_mv:
        judge.observe(second(span_mv))
    return judge


def test_a_lesser_swing_is_loose_only_soon_after_a_large_one():
    assert after(2).contact is Contact.ON
    assert after(8, *[0.05] * 4, 2).contact is Contact.WANDERING
    assert after(8, *[0.05] * 10, 2).contact is Contact.ON


def test_a_rest_between_swings_tells_nothing_until_it_is_readable():
    resting = after(8, *[0.05] * 4)
    assert resting.contact is Contact.ON
    assert resting.is_swamped(second(0.05))
    assert not resting.is_swamped(second(0.05, unreadable=0.2))
    assert not after(8, *[0.05] * 10).is_swamped(second(0.05))
