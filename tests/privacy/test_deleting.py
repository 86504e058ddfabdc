import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.factories import instant, make_point, run, store, stored
from usage.editing.undo import undo
from usage.models import IntervalBlock, Source
from usage.series.periods import HOUR, Period
from usage.storage.deleting import delete_readings

START = instant("2025-03-29")
half_hours = st.integers(-2, 100).map(lambda n: START + n * HOUR // 2)


@pytest.mark.django_db
@settings(max_examples=15)
@given(st.lists(half_hours, min_size=2, max_size=2, unique=True).map(sorted))
def test_only_readings_wholly_inside_go_from_every_version(edges):
    period = Period(*edges)

    def left(values):
        spans = [Period(START + n * HOUR, START + (n + 1) * HOUR) for n in range(48)]
        return [(s.start, v) for s, v in zip(spans, values, strict=True) if not period.contains(s)]

    def held():
        return [(r.start, r.quantity) for own in stored().values() for r in own]

    with transaction.atomic():
        point = make_point(time_zone="Europe/London")
        for name, values in (("a", range(48)), ("same", range(48)), ("b", range(100, 148))):
            store(point, run("2025-03-29", HOUR, values), name=name)
        delete_readings(point.pk, period)
        assert held() == left(range(100, 148))
        assert sum(b.total for b in IntervalBlock.objects.all()) == sum(v for _, v in held())
        for source in Source.objects.filter(name__in=["a", "b"]).order_by("-pk"):
            undo(source, sender="staff", now=source.arrived_at)
        assert held() == left(range(48))
        transaction.set_rollback(True)
