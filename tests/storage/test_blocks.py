import random
from decimal import Decimal

import pytest

from tests.factories import at, instant, make_point, run, store, stored
from usage.models import IntervalBlock, IntervalReading, ReplacedBlock
from usage.series.periods import HOUR
from usage.series.runs import Run

pytestmark = pytest.mark.django_db


def test_a_block_is_one_series_local_day_and_run():
    point = make_point(time_zone="America/Los_Angeles")
    store(point, run("2019-11-02T07:00", HOUR, [1500] * 30))
    store(point, run("2019-11-03T13:00", HOUR, [25] * 19, exponent=-1))

    blocks = IntervalBlock.objects.order_by("start")
    assert [(b.start, b.end, b.total) for b in blocks] == [
        (at("2019-11-02T07:00"), at("2019-11-03T07:00"), 36000),
        (at("2019-11-03T07:00"), at("2019-11-04T08:00"), Decimal("9047.5")),
    ]
    assert (blocks[0].values, blocks[0].exponent) == (f"[{','.join(['15'] * 24)}]", 2)


def test_the_view_gives_each_reading_exactly():
    point = make_point()
    huge = 10**25 + 1
    marks = ["", 'estimated|odd "mark"']
    first = store(
        point, run("2026-01-01", 900, [huge, -3], exponent=-7, qualities=marks, costs=[1, None])
    )
    second = store(point, run("2026-01-01T00:30", 900, [2], exponent=3, qualities=["raw"]))

    assert list(
        IntervalReading.objects.order_by("start").values_list(
            "start", "end", "value", "quality", "cost", "source_id"
        )
    ) == [
        (
            at("2026-01-01T00:00"),
            at("2026-01-01T00:15"),
            Decimal(f"{huge}e-7"),
            "",
            Decimal("0.00001"),
            first.source_id,
        ),
        (
            at("2026-01-01T00:15"),
            at("2026-01-01T00:30"),
            Decimal("-3e-7"),
            marks[1],
            None,
            first.source_id,
        ),
        (at("2026-01-01T00:30"), at("2026-01-01T00:45"), 2000, "raw", None, second.source_id),
    ]
    assert IntervalReading.objects.filter(start__gte=at("2026-01-01T00:15")).count() == 2


def test_a_correction_keeps_what_it_replaced_with_its_source_and_arrival():
    point = make_point()
    store(point, run("2026-01-01", HOUR, [1] * 48), name="first", now=at("2026-01-03"))
    report = store(point, run("2026-01-01T05:00", HOUR, [1, 9]), name="fix", now=at("2026-01-04"))

    assert (report.new, report.changed, report.unchanged) == (0, 1, 1)
    old = ReplacedBlock.objects.get()
    assert (old.start, old.values, old.replaced_by.name) == (at("2026-01-01T06:00"), "[1]", "fix")
    assert (old.source.name, old.source.arrived_at) == ("first", at("2026-01-03"))
    changed_at = IntervalBlock.objects.order_by("start").values_list("changed_at", flat=True)
    assert list(changed_at) == [at("2026-01-04"), at("2026-01-03")]


def test_the_same_readings_twice_change_no_block():
    point = make_point()
    store(point, run("2026-01-01", HOUR, [10] * 48))
    before = list(IntervalBlock.objects.values())

    report = store(point, run("2026-01-01", HOUR, [1] * 48, exponent=1), now=at("2027-01-01"))

    assert report.unchanged == 48
    assert list(IntervalBlock.objects.values()) == before
    assert not ReplacedBlock.objects.exists()


@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_of_imports_ends_as_the_last_values(seed, monkeypatch):
    monkeypatch.setattr("usage.importing.readings.BATCH_READINGS", 20)
    dice = random.Random(seed)
    point = make_point(time_zone="America/New_York")
    expected = {}
    for _ in range(8):
        runs = [
            Run(
                instant("2026-03-06") + HOUR * dice.randrange(150),
                dice.choice([900, HOUR]),
                [dice.randrange(3) for _ in range(dice.randint(1, 40))],
                dice.choice([0, 0, -2]),
            )
            for _ in range(4)
        ]
        store(point, *runs)
        expected |= {(r.start, r.duration): r.quantity for one in runs for r in one}

    (readings,) = stored().values()
    assert len(readings) == len(expected)
    assert {(r.start, r.duration): r.quantity for r in readings} == expected
