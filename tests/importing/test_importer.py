import io
from datetime import UTC, datetime

import pytest

from usage.importing.describing import describe
from usage.importing.importer import import_file
from usage.importing.options import ImportOptions
from usage.models import Flag, IntervalBlock, Source

pytestmark = pytest.mark.django_db

WITH_A_GAP = b"""Meter,Start,End,kWh
M1,2026-01-01T00:00Z,2026-01-01T01:00Z,1
M1,2026-01-01T01:00Z,2026-01-01T02:00Z,2
M1,2026-01-01T03:00Z,2026-01-01T04:00Z,1
"""


def send(*, dry_run=False, **hooks):
    options = ImportOptions.from_names({"time_zone": "UTC"}, dry_run=dry_run, sender="test")
    now = datetime(2026, 2, 1, tzinfo=UTC)
    return import_file(io.BytesIO(WITH_A_GAP), name="a.csv", now=now, options=options, **hooks)


def test_a_report_counts_only_the_flags_that_its_import_raised():
    first, again = send().as_json(), send().as_json()
    assert first["flag_count"] == Flag.objects.count() == 1
    assert "1 flag raised" in describe(first)
    assert again["flag_count"] == 0


def test_before_commit_sees_what_a_dry_run_would_store():
    seen = []
    send(dry_run=True, before_commit=lambda _: seen.append(IntervalBlock.objects.exists()))
    assert seen == [True]
    assert not IntervalBlock.objects.exists()


def test_a_failure_in_before_commit_stores_nothing():
    def fail(source):
        raise LookupError(source.report["new"])

    with pytest.raises(LookupError, match="3"):
        send(before_commit=fail)
    assert not Source.objects.exists()
