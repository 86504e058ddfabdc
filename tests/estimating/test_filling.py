import io

import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st

from tests.factories import NOW, make_customer, make_point, make_user, move_in, run, store, stored
from tests.market.test_delivery import Trader
from usage.estimating.filling import CannotEstimate, fill_gaps
from usage.estimating.jobs import FILL, fill_after_import
from usage.jobs.models import Job
from usage.models import Flag
from usage.series.estimates import scaled
from usage.series.periods import DAY, HOUR

pytestmark = pytest.mark.django_db
SHAPE = list(range(100, 124))
SHORT_GAP = [run("2026-01-01", HOUR, [100]), run("2026-01-01T03:00", HOUR, [400])]


def fill(kind="gap"):
    flag = Flag.objects.get(kind=kind, status="open")
    fill_gaps(flag.series, flag.period, sender="s", now=NOW)
    return [(r.quantity, r.quality) for each in stored().values() for r in each if r.quality]


def test_a_short_gap_is_interpolated_and_its_flag_closed():
    store(make_point(), *SHORT_GAP)
    assert fill() == [(200, "interpolated"), (300, "interpolated")]
    assert Flag.objects.get().status == "mended"


@pytest.mark.parametrize("format", ["csv", "openade"])
def test_the_mark_is_exported(format, capfd):
    store(make_point(), *SHORT_GAP)
    fill()
    out = io.StringIO()
    call_command("export_usage", "--format", format, stdout=out)
    assert "interpolated" in out.getvalue() + capfd.readouterr().out


def test_like_days_follow_the_clock_when_it_changes():
    point = make_point(time_zone="America/Chicago")
    store(point, run("2026-03-07T00:00-06:00", HOUR, SHAPE))
    store(point, run("2026-03-09T00:00-05:00", HOUR, SHAPE))
    assert fill() == [(value, "estimated") for value in SHAPE if value != 102]


def test_estimates_add_up_to_a_covering_total():
    runs = [run("2026-01-01", HOUR, SHAPE + SHAPE[:4]), run("2026-01-03", HOUR, SHAPE)]
    store(make_point(), *runs, run("2026-01-02", DAY, [5003]))
    assert sum(value for value, _ in fill()) == 5003 - sum(SHAPE[:4])


def test_filling_again_fits_a_total_that_came_later():
    point = make_point()
    store(point, run("2026-01-01", HOUR, SHAPE), run("2026-01-03", HOUR, SHAPE))
    fill()
    store(point, run("2026-01-02", DAY, [9000]))
    assert sum(value for value, _ in fill("mismatch")) == 9000
    assert not Flag.objects.filter(status="open")


def test_the_mark_reaches_cts_and_the_chart(client):
    trader, user = Trader(), make_user("tenant@example.com")
    trader.point.tenancies.get().agreement.customer.users.add(user)
    client.force_login(user)
    store(trader.point, *SHORT_GAP)
    assert "Includes estimates" not in client.get("/usage/", follow=True).text
    fill()
    assert "Includes estimates" in client.get("/usage/", follow=True).text
    stream = trader.ask("PT2H", "2026-01-01T00:00:00Z")[1]["delivered"]["streamIntervals"]
    assert [one.get("quality") for one in stream] == [None, "interpolated"]


def test_another_tenants_readings_are_not_used():
    point = make_point()
    move_in(make_customer("old"), point, end="2026-01-02")
    move_in(make_customer("new"), point, start="2026-01-02")
    store(point, run("2026-01-01", HOUR, [9000] * 24), run("2026-01-03", HOUR, SHAPE))
    assert [value for value, _ in fill()] == SHAPE


def test_a_gap_past_the_limit_is_refused():
    store(make_point(), run("2026-01-01", HOUR, SHAPE), run("2026-01-17", HOUR, SHAPE))
    with pytest.raises(CannotEstimate, match="14 days"):
        fill()


def test_an_import_asks_for_estimates_only_when_set_to(settings):
    store(make_point("before"), *SHORT_GAP)
    assert not Job.objects.filter(kind=FILL)
    settings.METERPORT_AUTO_ESTIMATE = True
    store(make_point("after"), *SHORT_GAP)
    arguments = Job.objects.get(kind=FILL).arguments
    assert [fill_after_import(now=NOW, **arguments)["estimated"] for _ in range(2)] == [2, 0]


@given(st.lists(st.integers(-5, 10**20), min_size=1), st.integers(-5, 10**20))
def test_scaling_is_exact(values, target):
    result = scaled(values, target)
    assert sum(result) == target
    assert min(result) >= 0 or min(*values, target) < 0
