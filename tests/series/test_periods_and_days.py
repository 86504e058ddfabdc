from datetime import date
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usage.series.days import day_of, day_period, days_in, find_zone
from usage.series.periods import DAY, HOUR, Period, format_instant, union

periods = st.builds(Period, st.integers(0, 40), st.integers(0, 40))


def seconds(*some):
    return {second for period in some for second in range(period.start, period.end)}


@given(periods, st.lists(periods))
def test_period_algebra_agrees_with_sets(one, others):
    assert seconds(*union(others)) == seconds(*others)
    assert seconds(*one.without(others)) == seconds(one) - seconds(*others)
    assert all(seconds(one & other) == seconds(one) & seconds(other) for other in others)
    assert all(a.end < b.start for a, b in pairwise(union(others)))


@pytest.mark.parametrize(
    ("zone", "day", "start", "hours"),
    [
        ("America/New_York", date(2026, 3, 8), "2026-03-08T05:00:00Z", 23),
        ("America/New_York", date(2026, 11, 1), "2026-11-01T04:00:00Z", 25),
        ("America/Havana", date(2025, 3, 9), "2025-03-09T05:00:00Z", 23),  # It has no 00:00.
        ("America/Havana", date(2025, 11, 2), "2025-11-02T04:00:00Z", 25),  # It has two.
        ("Asia/Kolkata", date(2026, 1, 1), "2025-12-31T18:30:00Z", 24),
    ],
)
def test_local_days(zone, day, start, hours):
    period = day_period(day, ZoneInfo(zone))
    assert (format_instant(period.start), period.duration) == (start, hours * HOUR)


@given(
    st.integers(0, 2_000_000_000),
    st.sampled_from(["America/St_Johns", "America/Santiago", "Australia/Lord_Howe", "UTC"]),
)
def test_days_tile_time(start, name):
    days = list(days_in(Period(start, start + 400 * DAY), ZoneInfo(name)))
    assert days[0].start <= start < days[0].end
    assert all(a.end == b.start for a, b in pairwise(days))
    assert all(day_of(day.end - 1, ZoneInfo(name)) == day for day in days)


@pytest.mark.parametrize("name", ["localtime", "../etc/passwd", "Mars/Olympus", "", "America"])
def test_only_real_zones_are_found(name):
    with pytest.raises(ValueError, match="not a time zone"):
        find_zone(name)
