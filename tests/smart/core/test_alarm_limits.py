from hypothesis import given
from hypothesis import strategies as st

from smart.core.alarm_limits import limits_for


@given(st.floats(0, 125), st.floats(0, 125), st.sampled_from(["default", "classic"]))
def test_limits_are_in_order_and_never_rise_with_age(one, other, profile):
    younger, older = (limits_for(age, profile=profile, strict=True) for age in sorted((one, other)))
    assert younger.rate_high_bpm >= older.rate_high_bpm
    assert younger.extreme_rate_low_bpm >= older.extreme_rate_low_bpm


def test_a_sites_adult_rates_leave_children_alone_and_a_patients_own_come_last():
    site = {"rate_high_bpm": 110, "spo2_low_percent": 92}
    assert (limits_for(40, site=site).rate_high_bpm, limits_for(2, site=site).rate_high_bpm) == (110, 170)
    assert limits_for(2, site=site).spo2_low_percent == 92
    assert limits_for(2, site=site, own={"rate_high_bpm": 160}).rate_high_bpm == 160
