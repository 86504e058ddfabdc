from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from tests.factories import DELIVERED, NOW, make_point, run, store, stored
from usage.formats.records import PointRecord, Readings, SeriesRecord
from usage.importing.importer import import_records
from usage.models import IntervalBlock
from usage.series.periods import HOUR
from usage.storage.loading import snapshot

pytestmark = pytest.mark.django_db(transaction=True)


def elsewhere(*jobs):
    """Run each job at once on a connection of its own."""
    start = Barrier(len(jobs))

    def call(job):
        start.wait()
        try:
            return job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(call, jobs))


@pytest.mark.parametrize("exists", [True, False])
def test_imports_at_once_for_one_point_and_day_lose_nothing(exists):
    point = make_point()
    if not exists:
        point.delete()

    elsewhere(*(lambda h=h: store(point, run(f"2026-01-01T0{h}:00", HOUR, [h])) for h in range(4)))

    assert IntervalBlock.objects.get().values == "[0,1,2,3]"


def test_nobody_sees_half_of_a_file(monkeypatch):
    monkeypatch.setattr("usage.importing.readings.BATCH_READINGS", 1)
    records = [
        PointRecord(ref="p", id="p1"),
        SeriesRecord(ref="s", point_ref="p", measure=DELIVERED),
    ]
    records += [Readings("s", run(f"2026-01-0{day}", HOUR, [1])) for day in (1, 2, 3)]
    seen = []

    def look(stage, done, size):
        seen.append((IntervalBlock.objects.count(), *elsewhere(IntervalBlock.objects.count)))

    import_records(records, name="t", format="t", now=NOW, progress=look)

    assert seen[:3] == [(1, 0), (2, 0), (3, 0)]


def test_a_snapshot_holds_still_and_blocks_no_import():
    point = make_point()
    store(point, run("2026-01-01", HOUR, [1]))
    with snapshot():
        before = stored()
        elsewhere(lambda: store(point, run("2026-01-01", HOUR, [2, 3])))
        assert stored() == before
    assert stored() != before
