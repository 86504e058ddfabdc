"""The access rule and the readings that it lets through, below any route."""

from dataclasses import dataclass

import pytest

from tests.factories import (
    DELIVERED,
    NOW,
    RECEIVED,
    instant,
    make_customer,
    make_point,
    make_user,
    move_in,
    run,
    store,
)
from usage.access import CustomerCaller, Permit, readable
from usage.models import Tenancy
from usage.reading import read_runs
from usage.series.periods import ALL_TIME, DAY, HOUR, Period
from usage.series.units import Measure

pytestmark = pytest.mark.django_db


@dataclass
class Holding:
    claims: list[Permit]

    def tenancies(self, now):
        return Tenancy.objects.filter(pk__in=[claim.tenancy_id for claim in self.claims])

    def permits(self, tenancies, now):
        return self.claims


def seen(caller, period=ALL_TIME):
    found = read_runs(readable(caller, now=NOW), period)
    return [(r.duration, r.quantity) for runs in found for one in runs for r in one]


def test_each_tenant_sees_only_readings_wholly_in_their_time():
    point, old, new = make_point(), make_user("old@example.com"), make_user("new@example.com")
    store(point, run("2026-01-01", HOUR, [1, 2, 3]))
    move_in(make_customer("old", user=old), point, end="2026-01-01T01:30")
    move_in(make_customer("new", user=new), point, start="2026-01-01T01:30")
    assert seen(CustomerCaller(old)) == [(HOUR, 1)]
    assert seen(CustomerCaller(new)) == [(HOUR, 3)]


def test_time_claimed_by_two_tenancies_is_shown_to_neither():
    point, old = make_point(), make_user()
    store(point, run("2026-01-01", HOUR, [1, 2]))
    move_in(make_customer("old", user=old), point)
    move_in(make_customer("new"), point, start="2026-01-01T01:00")
    assert seen(CustomerCaller(old)) == [(HOUR, 1)]


@pytest.fixture
def tenancy():
    point = make_point()
    store(point, run("2026-01-01", HOUR, [1] * 60))
    return move_in(make_customer(), point)


def test_daily_only_gives_whole_days_whatever_the_window(tenancy):
    demand = Measure.from_key("electricity-demand-delivered-W")
    store(tenancy.point, run("2026-01-01", HOUR, [7] * 24), measure=demand)
    caller = Holding([Permit(tenancy_id=tenancy.pk, daily_only=True)])
    start = instant("2026-01-01")
    assert seen(caller) == [(DAY, 24), (DAY, 24)]
    assert seen(caller, Period(start, start + HOUR)) == [(DAY, 24)]
    assert seen(caller, Period(start + HOUR, start + 2 * HOUR)) == []


def test_overlapping_permits_count_each_moment_once(tenancy):
    store(tenancy.point, run("2026-01-01", HOUR, [5]), measure=RECEIVED)
    shared = {"tenancy_id": tenancy.pk, "measures": frozenset([DELIVERED])}
    recent = Permit(period=Period(instant("2026-01-02")), **shared)
    caller = Holding([Permit(daily_only=True, **shared), recent, recent])
    assert seen(caller) == [(DAY, 24)] + [(HOUR, 1)] * 36


@pytest.mark.parametrize("channel", ["", "bills"])
def test_a_bill_yields_to_finer_readings_even_beyond_the_window(tenancy, channel):
    store(tenancy.point, run("2025-11-06", 30 * DAY, [500, 600]), channel=channel)
    caller = Holding([Permit(tenancy_id=tenancy.pk)])
    assert seen(caller, Period(end=instant("2025-12-10"))) == [(30 * DAY, 500)]
