from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.factories import DELIVERED, run
from usage.alerts import rules
from usage.series.days import day_period
from usage.series.periods import DAY, HOUR
from usage.series.resampling import Total
from usage.series.units import Measure

WATER = Measure.from_key("water-volume-delivered-gal")
START = "2026-05-01"


def high(kwh, last=date(2026, 6, 1), measure=DELIVERED, **final):
    """Whether the last of these days is high."""
    zone = ZoneInfo("America/Chicago")
    days = [day_period(last - timedelta(days=n), zone) for n in reversed(range(len(kwh)))]
    totals = [Total(int(Decimal(str(value)) * 1000), 0, True) for value in kwh]
    totals[-1] = totals[-1]._replace(**final)
    found = rules.high_days(rules.trusted_days(days, totals), measure)
    return days[-1] in [episode.period for episode in found]


@pytest.mark.parametrize(
    ("kwh", "expected"),
    [
        ([10] * 14 + [20], True),
        ([10] * 14 + [19.999], False),
        ([10] * 13 + [99], False),  # Too little history.
        ([1] * 28 + [5.9], False),  # Too small to matter.
        ([0] * 28 + [5], True),
        ([10, 10, 10, 10, 10, 10, 30] * 5, False),  # A weekly habit.
        ([20] * 7 + [2] * 21 + [22], False),  # Back from three weeks away.
        ([10] * 20 + [900, 900] + [10] * 6 + [20], True),  # Odd days do not raise the bar.
        ([90] * 9 + [10] * 28 + [20], True),  # Nor do old ones.
        ([-20] * 28 + [1], False),  # A net meter on a cloudy day.
    ],
)
def test_a_high_day(kwh, expected):
    assert high(kwh) is expected


@pytest.mark.parametrize(
    "doubt", [{"complete": False}, {"quality": "estimated"}, {"quality": "questionable|raw"}]
)
def test_a_doubtful_day_is_never_high(doubt):
    assert not high([10] * 28 + [99], **doubt)


def test_reactive_energy_is_not_judged():
    assert not high([10] * 28 + [99], measure=replace(DELIVERED, unit="VArh"))


def test_days_of_23_and_25_hours_are_judged_by_their_length():
    for last, bar in ((date(2026, 3, 8), 46), (date(2026, 11, 1), 50)):
        assert high([24] * 28 + [bar], last)
        assert not high([24] * 28 + [bar - 0.1], last)


def flows(*runs):
    found = rules.merged(rules.constant_flows(runs, WATER))
    return [(one.period.end - one.period.start) // HOUR for one in found]


def test_flow_must_be_measured_finely_and_without_a_break():
    assert flows(run(START, HOUR, [0, *[1] * 24, 0])) == [24]
    assert flows(run(START, HOUR, [*[1] * 23, 0, *[1] * 23])) == []
    assert flows(run(START, HOUR, [1] * 20), run("2026-05-01T21:00", HOUR, [1] * 20)) == []
    assert flows(run(START, HOUR, [1] * 47, qualities=[""] * 23 + ["estimated"] + [""] * 23)) == []
    assert flows(run(START, DAY, [9] * 9)) == flows(run(START, 6 * HOUR, [9] * 9)) == []


def test_only_three_days_after_a_measured_stop_is_it_a_new_leak():
    first, second = run(START, HOUR, [1] * 24), run("2026-05-11", HOUR, [1] * 24)
    assert flows(first, second) == [11 * 24]
    assert flows(first, run("2026-05-02", HOUR, [0]), second) == [24, 24]
    assert flows(run(START, HOUR, [*[1] * 24, 0, *[1] * 24])) == [49]


@given(st.lists(st.integers(0, 110), min_size=1, max_size=4), st.sampled_from([900, 1800, 3600]))
def test_flow_is_found_exactly_when_some_stretch_lasts_a_day(lengths, step):
    values = [value for length in lengths for value in [*[1] * length, 0]]
    assert bool(flows(run(START, step, values))) == (max(lengths) * step >= DAY)
