from decimal import Decimal

import pytest

from tests.factories import NOW, instant, make_point, run, store, stored
from usage.editing.corrections import correct_reading
from usage.editing.history import history_of
from usage.editing.undo import undo
from usage.models import MeterReading, Source
from usage.series.periods import DAY, HOUR
from usage.storage.saving import save_runs
from usage.storage.sources import recording

pytestmark = pytest.mark.django_db
SECOND_HOUR = {"start": instant("2026-01-01T01:00"), "duration": HOUR}


@pytest.fixture
def series():
    store(make_point(), run("2026-01-01", HOUR, [100, 200]), name="first")
    return MeterReading.objects.get()


def readings():
    return [(r.duration, r.quantity, r.quality) for each in stored().values() for r in each]


def test_a_correction_is_marked_and_every_version_is_in_the_history(series):
    store(series.point, run("2026-01-01", HOUR, [100, 900]), name="second")
    correct_reading(
        series, amount=Decimal("0.25"), reason="Misread", sender="s", now=NOW, **SECOND_HOUR
    )

    assert readings() == [(HOUR, 100, ""), (HOUR, 250, "edited")]
    assert [
        (v.reading.quantity, v.source.reason or v.source.name, v.replaced_by and v.replaced_by.name)
        for v in history_of(series, **SECOND_HOUR)
    ] == [(250, "Misread", None), (900, "second", "Correction"), (200, "first", "second")]


def estimate(series, values):
    with recording(kind=Source.Kind.ESTIMATE, name="estimate", now=NOW) as source:
        marks = ["estimated"] * len(values)
        save_runs({series: [run("2026-01-01", HOUR, values, qualities=marks)]}, source=source)


def test_our_estimate_never_replaces_a_real_reading(series):
    store(series.point, run("2026-01-01T02:00", 900, [5]), run("2026-01-01", DAY, [999]))
    estimate(series, [1, 1, 1, 1])
    assert [r for r in readings() if r[2]] == [(HOUR, 1, "estimated")]
    assert [r[1] for r in readings() if not r[2]] == [100, 200, 999, 5]


def test_a_real_reading_of_any_length_replaces_our_estimate(series):
    estimate(series, [1] * 6)
    report = store(
        series.point, run("2026-01-01T02:00", 2 * HOUR, [7]), run("2026-01-01T04:00", HOUR, [8])
    )
    assert readings()[2:] == [(2 * HOUR, 7, ""), (HOUR, 8, ""), (HOUR, 1, "estimated")]

    undo(Source.objects.get(pk=report.source_id), sender="s", now=NOW)
    assert readings()[2:] == [(HOUR, 1, "estimated")] * 4
