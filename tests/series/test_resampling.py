from itertools import pairwise
from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from tests.series.strategies import BASE, facts, runs
from usage.series.flow import Channel, net_flow
from usage.series.layers import finest, fullest
from usage.series.merging import settle
from usage.series.periods import DAY, HOUR, Period
from usage.series.resampling import daily_totals, intervals, totals
from usage.series.runs import Run, total
from usage.series.units import Direction

NEW_YORK = ZoneInfo("America/New_York")


def values(sums):
    return [s.quantity if s and s.complete else None for s in sums]


@given(st.lists(runs(durations=[900]), max_size=4), st.sampled_from([900, HOUR, 4 * HOUR]))
def test_totals_are_exact_and_gaps_stay_gaps(some, duration):
    stored = settle(some).current
    buckets = intervals(Period(BASE, BASE + 2 * DAY), duration)
    for bucket, found in zip(buckets, totals(stored, buckets), strict=True):
        inside = [
            Run(r.start, 900, [r.value], r.exponent)
            for run in stored
            for r in run
            if bucket.start <= r.start < bucket.end
        ]
        assert (found and found.quantity) == (total(inside) if inside else None)
        assert bool(found and found.complete) == (len(inside) * 900 == duration)


@given(st.lists(runs(durations=[900, HOUR, DAY]), max_size=5))
def test_no_moment_is_counted_twice(some):
    stored = settle([run for run in some if run.duration < DAY] + some[:1]).current
    for chosen in (facts(finest(stored)), facts(fullest(stored))):
        assert set(chosen) <= set(facts(stored))
        assert all(a[0] + a[1] <= b[0] for a, b in pairwise(chosen))
    assert {f for f in facts(stored) if f[1] == 900} <= set(facts(finest(stored)))


def test_sums_use_the_finer_readings_unless_they_have_holes():
    days = Run(0, DAY, [100, 200, 300])
    hours = Run(0, HOUR, [1] * 30)
    buckets = intervals(Period(0, 3 * DAY), DAY)
    assert values(totals([days, hours], buckets)) == [24, 200, 300]
    assert values(totals([days, hours], [Period(0, 3 * DAY)])) == [524]
    assert total(finest([days, hours])) == 330


def test_a_reading_is_never_split():
    assert totals([Run(0, HOUR, [4])], intervals(Period(0, HOUR), 900)) == [None] * 4


def test_daily_totals_follow_the_clocks_and_leave_out_broken_days():
    hours = Run(BASE, HOUR, [1] * (24 + 23 + 5), qualities=["estimated"] + [""] * 51)
    assert facts(daily_totals([hours], NEW_YORK)) == [
        (BASE, DAY, 24, "estimated"),
        (BASE + DAY, 23 * HOUR, 23, ""),
    ]
    assert daily_totals([hours.part(1, 24)], NEW_YORK) == []
    assert daily_totals([hours.part(0, 5), hours.part(6, 24)], NEW_YORK) == []


def test_daily_totals_where_hours_straddle_midnight():
    days = daily_totals([Run(0, HOUR, [1] * 72)], ZoneInfo("Asia/Kolkata"))
    assert facts(days) == [(19 * HOUR, DAY, 24, ""), (43 * HOUR, DAY, 24, "")]


def channel(direction, *some, **fields):
    return Channel(Direction(direction), some, Period(some[0].start, some[-1].end), **fields)


def hourly_net(*channels, hours=4):
    return values(net_flow(channels, intervals(Period(0, hours * HOUR), HOUR)))


def test_net_is_delivered_less_received_over_every_channel():
    main = channel("delivered", Run(0, HOUR, [5, 5, 5, 5]))
    heater = channel("delivered", Run(0, 1800, [1] * 8))
    solar = channel("received", Run(0, HOUR, [0, 95, 20, 0], exponent=-1))
    assert hourly_net(main, heater, solar) == [7, -2.5, 5, 7]


def test_a_channel_counts_from_its_first_reading_and_is_missed_when_late():
    main = channel("delivered", Run(0, HOUR, [5, 5, 5, 5]))
    solar = channel("received", Run(HOUR, HOUR, [1, 2]))
    assert hourly_net(main, solar) == [5, 4, 3, None]


def test_a_replaced_or_long_silent_channel_is_not_missed():
    old = channel("delivered", Run(0, HOUR, [1, 1]))
    assert hourly_net(old, channel("delivered", Run(2 * HOUR, HOUR, [2, 2]))) == [1, 1, 2, 2]
    assert hourly_net(old, channel("delivered", Run(0, HOUR, [2] * 1000))) == [3, 3, 2, 2]


def test_a_net_series_is_never_added_to_the_others():
    delivered = channel("delivered", Run(0, HOUR, [5, 5]))
    received = channel("received", Run(0, HOUR, [1, 1]))
    net = channel("net", Run(0, HOUR, [4, 4, -3]))
    assert hourly_net(delivered, received, net) == [4, 4, -3, None]
    assert hourly_net(delivered, net) == [4, 4, -3, None]


def test_a_channel_of_daily_totals_is_not_added_to_the_hours():
    hours = channel("delivered", Run(0, HOUR, [1] * 24))
    days = channel("delivered", Run(0, DAY, [25, 30]), only_totals=True)
    assert values(net_flow([hours, days], intervals(Period(0, 2 * DAY), DAY))) == [24, 30]
