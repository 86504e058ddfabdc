from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from tests.series.strategies import BASE, facts, runs
from usage.series.days import local_date
from usage.series.periods import Period
from usage.series.runs import Run, join, pack

NEW_YORK = ZoneInfo("America/New_York")
offsets = st.integers(-5, 600).map(lambda steps: BASE + 300 * steps)


@given(runs(), offsets, offsets)
def test_cutting_agrees_with_looking_at_each_reading(run, start, end):
    period = Period(start, end)
    assert list(run.within(period) or []) == [r for r in run if start <= r.start and r.end <= end]
    assert list(run.starting_in(period) or []) == [r for r in run if start <= r.start < end]
    assert list(run.overlapping(period) or []) == [
        r for r in run if Period(r.start, r.end) & period
    ]


@given(runs())
def test_days_join_up_again(run):
    days = list(run.by_day(NEW_YORK))
    assert all(len({local_date(r.start, NEW_YORK) for r in day}) == 1 for day in days)
    assert join(part.reduced() for part in reversed(days))[0].reduced() == run.reduced()


@given(st.lists(runs(), max_size=4))
def test_packing_and_joining_lose_nothing(some):
    assert facts(pack(r for run in some for r in run)) == facts(join(some)) == facts(some)


def test_a_reading_at_an_instant_belongs_to_the_period_that_it_opens():
    register = Run(100, 0, [7])
    assert register.within(Period(100, 101)) == register
    assert register.within(Period(0, 100)) is None
