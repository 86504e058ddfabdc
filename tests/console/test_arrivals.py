import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.console.arrivals import Stretch, count_day, survey
from portal.console.dashboard import share
from tests.factories import at, instant, make_point, run, store
from usage.models import MeterAsset
from usage.series.periods import ALL_TIME, DAY, HOUR, Period

pytestmark = pytest.mark.django_db
NOW = at("2026-06-10T12:00")


def figures(point, now=NOW):
    found = survey([point], now=now)[point.pk]
    return found.arrived, found.expected, found.silent


def fit(point, start=None, end=None, mrid="m"):
    meter = MeterAsset.objects.create(mrid=mrid)
    point.installations.create(meter=meter, start=start and at(start), end=end and at(end))


@pytest.mark.parametrize(
    ("zone", "start", "now", "expected"),
    [
        ("America/Chicago", "2026-03-08T00:00-06:00", "2026-03-10T04:00", 92),
        ("America/Chicago", "2026-11-01T00:00-05:00", "2026-11-02T12:00", 100),
        ("Pacific/Auckland", "2026-06-10T00:00+12:00", "2026-06-10T12:30", 96),
    ],
)
def test_yesterday_is_the_points_own(zone, start, now, expected):
    point = make_point(time_zone=zone)
    store(point, run(start, 900, [1] * 40))
    assert figures(point, at(now)) == (40, expected, False)


@pytest.mark.parametrize(
    ("readings", "wanted"),
    [
        ([run("2026-06-09", HOUR, [1] * 30)], (24, 24, False)),
        ([run("2026-06-08", HOUR, [1] * 24)], (0, 24, False)),
        ([run("2026-06-01", HOUR, [1] * 24)], (0, 24, True)),
        ([run("2025-06-01", 1800, [1] * 24)], (0, 48, True)),
        ([run("2026-06-09T18:00", HOUR, [1] * 6)], (6, 6, False)),
        ([run("2026-06-10", HOUR, [1] * 6)], (0, 0, False)),
        ([run("2026-06-07", DAY, [1] * 3)], (1, 1, False)),
        ([run("2026-06-01", DAY, [1] * 3)], (0, 1, True)),
        ([run("2026-03-01", 31 * DAY, [1])], (0, 0, False)),
        ([run("2026-06-09", HOUR, [1] * 24), run("2026-06-09", DAY, [24])], (24, 24, False)),
        ([run("2026-06-09", HOUR, [1] * 12), run("2026-06-09T12:00", 900, [1] * 48)], (60, 60, 0)),
        ([run("2026-06-01", HOUR, [1]), run("2026-05-10", 31 * DAY, [9])], (0, 24, True)),
        (
            [run("2026-06-09", HOUR, [1] * 24, qualities=[""] * 20 + ["estimated"] * 4)],
            (20, 24, False),
        ),
        (
            [run("2026-06-05", HOUR, [1] * 130, qualities=[""] * 5 + ["Substituted"] * 125)],
            (0, 24, True),
        ),
    ],
)
def test_what_was_owed_and_what_came(readings, wanted):
    point = make_point()
    store(point, *readings)
    assert figures(point) == wanted


def test_a_removed_meter_owes_only_until_its_removal():
    point = make_point()
    store(point, run("2026-06-01", HOUR, [1]))
    fit(point, end="2026-06-09T06:00")
    assert figures(point) == (0, 6, False)


def test_a_channel_that_ended_with_the_old_meter_is_not_owed():
    point = make_point()
    store(point, run("2026-06-01", HOUR, [1]), channel="old")
    store(point, run("2026-06-09", HOUR, [1] * 24), channel="new")
    assert figures(point) == (24, 48, False)
    fit(point, start="2026-06-02")
    assert figures(point) == (24, 24, False)


def test_a_fitted_meter_that_never_reports_falls_silent():
    point = make_point()
    fit(point, start="2026-06-09")
    assert figures(point) == (0, 0, False)
    assert figures(point, at("2026-06-12")) == (0, 0, True)


@given(st.sampled_from([23, 24, 25]), st.sets(st.integers(-5, 30)))
def test_each_interval_of_the_day_is_expected_once(hours, came):
    start = instant("2026-01-01")
    day = Period(start, start + hours * HOUR)
    stretches = [Stretch(Period(start + n * HOUR, start + (n + 1) * HOUR), HOUR) for n in came]
    assert count_day(stretches, HOUR, day, [ALL_TIME]) == (hours, len(came & set(range(hours))))


def test_the_share_is_100_only_when_all_came():
    assert [share(*x) for x in [(99_999, 100_000), (7, 7), (0, 0)]] == ["99.9%", "100%", ""]
