"""Every value that an interval has had."""

from dataclasses import dataclass

from usage.models import IntervalBlock, MeterReading, ReplacedBlock, Source
from usage.series.periods import Period
from usage.series.runs import Reading, Run
from usage.storage.loading import touching
from usage.storage.packing import COLUMNS_WITH_SOURCES, unpack


@dataclass(frozen=True, slots=True)
class Version:
    reading: Reading
    source: Source
    replaced_by: Source | None  # None for a current reading.


def replaced_runs(series: MeterReading, period: Period) -> list[tuple[Run, int]]:
    """The replaced runs that touch `period`, each with the ID of the source that replaced it."""
    blocks = ReplacedBlock.objects.filter(touching(period), series=series)
    rows = blocks.values_list("replaced_by_id", *COLUMNS_WITH_SOURCES)
    return [(unpack(row), replaced_by) for replaced_by, *row in rows]


def history_of(series: MeterReading, *, start: int, duration: int) -> list[Version]:
    """The current readings that overlap an interval, then the replaced ones, newest first."""
    period = Period(start, start + max(duration, 1))
    blocks = IntervalBlock.objects.filter(touching(period), series=series)
    runs: list[tuple[Run, int | None]] = [
        (unpack(row), None) for row in blocks.values_list(*COLUMNS_WITH_SOURCES)
    ]
    runs += replaced_runs(series, period)
    found = [(reading, by) for run, by in runs for reading in run.overlapping(period) or ()]
    sources = Source.objects.in_bulk({pk for r, by in found for pk in (r.source, by) if pk})
    versions = [Version(r, sources[r.source], sources.get(by)) for r, by in found]
    return sorted(versions, key=_recency)


def _recency(version: Version) -> tuple[bool, int, int]:
    ended = version.replaced_by
    return ended is not None, -((ended and ended.sequence) or 0), version.reading.start
