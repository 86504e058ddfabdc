from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.factories import NOW, RECEIVED, at, instant, make_point, run, store
from usage.editing.corrections import correct_reading
from usage.editing.undo import undo
from usage.models import Flag, MeterAsset, MeterReading, Source
from usage.series.periods import DAY, HOUR, Period
from usage.series.units import Measure
from usage.validation.checking import check
from usage.validation.flags import MAX_FLAGS, dismiss

pytestmark = pytest.mark.django_db
REGISTER = Measure.from_key("electricity-register-delivered-Wh")
GAS = Measure.from_key("gas-volume-delivered-m3")


@pytest.fixture
def point():
    return make_point()


def day(number, values=(500,) * 24):
    return run(f"2026-01-{number:02}", HOUR, values)


def open_flags():
    flags = Flag.objects.filter(status="open").order_by("start")
    return [(f.kind, f"{f.start:%d %H}", f"{f.end:%d %H}") for f in flags]


def test_a_gap_between_files_splits_closes_and_comes_back_with_an_undo(point):
    store(point, day(20))
    assert "no readings for 18 days" in store(point, day(1)).warnings[0]
    store(point, day(10))
    assert open_flags() == [("gap", "02 00", "10 00"), ("gap", "11 00", "20 00")]
    report = store(point, day(1, [500] * 24 * 20))
    assert open_flags() == []
    undo(Source.objects.get(pk=report.source_id), sender="s", now=NOW)
    assert open_flags() == [("gap", "02 00", "10 00"), ("gap", "11 00", "20 00")]


def test_a_spike_is_flagged_once_and_closed_by_a_correction(point):
    for _ in range(2):
        store(point, day(1, [500] * 5 + [90_000] + [500] * 18))
    assert open_flags() == [("spike", "01 05", "01 06")]
    fix = {"start": instant("2026-01-01T05:00"), "duration": HOUR, "amount": Decimal("0.9")}
    correct_reading(MeterReading.objects.get(), reason="r", sender="s", now=NOW, **fix)
    assert Flag.objects.get().status == "mended"


def test_ordinary_life_raises_nothing(point):
    store(point, day(1, [200] * 22 + [11_000] * 2))
    store(point, day(1, ([0] * 20 + [1, 900, 4000, 2]) * 3 + [0] * 72), measure=RECEIVED)
    store(make_point("gas", commodity="gas"), day(1, [0] * 24 * 90), measure=GAS)
    assert open_flags() == []


def test_zeros_add_up_across_files_and_stay_dismissed(point):
    store(point, day(1, [500] * 10 + [0] * 14))
    store(point, day(2, [0] * 24))
    assert open_flags() == [("zeros", "01 10", "03 00")]
    dismiss(Flag.objects.all(), note="Empty house", sender="s", now=NOW)
    store(point, day(3, [0] * 24))
    assert open_flags() == []


def test_negative_usage_is_bounded_and_net_may_be_negative(point):
    store(point, day(1, [5, -5] * 500), measure=Measure.from_key("electricity-energy-net-Wh"))
    assert open_flags() == []
    store(point, day(1, [5, -5] * 500))
    assert [flag[0] for flag in open_flags()] == ["negative"] * MAX_FLAGS


def reads(first, second):
    return [run("2026-01-01", 0, [first]), run("2026-01-02", 0, [second])]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("runs", "options", "wrong"),
    [
        ([run("2026-01-01", DAY, [12_001])], {}, False),
        ([run("2026-01-01", DAY, [15_000])], {}, True),
        ([run("2026-01-01", DAY, [15_000])], {"channel": "daily"}, True),
        (reads(100_000, 112_000), {"measure": REGISTER}, False),
        (reads(100_000, 120_000), {"measure": REGISTER}, True),
        (reads(995_000, 7000), {"measure": REGISTER}, False),
        (reads(995_000, 17_000), {"measure": REGISTER}, True),
        (reads(400_000, 3000), {"measure": REGISTER}, False),
    ],
)
def test_sums_are_compared_in_either_order(point, order, runs, options, wrong):
    for some, how in [([day(1)], {}), (runs, options)][::order]:
        store(point, *some, **how)
    assert open_flags() == [("mismatch", "01 00", "02 00")] * wrong


def test_a_register_is_not_compared_across_a_meter_exchange(point):
    MeterAsset.objects.create(mrid="m").installations.create(point=point, end=at("2026-01-01T12"))
    store(point, day(1))
    store(point, *reads(100, 700_000), measure=REGISTER)
    assert open_flags() == []


def test_more_series_take_no_more_queries():
    def queries(names):
        for name in names:
            store(make_point(name), day(1))
        period = Period(instant("2026-01-01"), instant("2026-01-02"))
        changed, source = dict.fromkeys(MeterReading.objects.all(), period), Source.objects.last()
        with CaptureQueriesContext(connection) as captured:
            check(changed, source=source)
        return len(captured)

    assert queries("a") == queries("bcde")


def test_the_report_tells_of_overlaps_and_of_uncovered_hours(point):
    overlapping = [run(f"2026-01-01T0{hour}:00", 2 * HOUR, [hour]) for hour in (1, 2)]
    (warning,) = store(point, *overlapping).warnings
    assert "1 reading(s) overlap" in warning
    report = store(make_point("other"), run("2026-01-01", DAY, [12_000]), day(1, [500] * 6))
    assert "leave 18 hours" in report.warnings[0]
