"""Removing readings for good, with all that could bring them back.

The caller has a transaction open and the points locked.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from usage.models import Flag, IntervalBlock, Repeat, ReplacedBlock, RetentionMark, UsageSummary
from usage.series.periods import EARLIEST, Period, to_datetime, to_instant
from usage.series.runs import Run
from usage.storage.loading import touching
from usage.storage.packing import COLUMNS_WITH_SOURCES, columns_of, unpack


def removed_before() -> int:
    """The instant before which readings have been removed for their age."""
    mark = RetentionMark.objects.first()
    return to_instant(mark.removed_before) if mark else EARLIEST


def delete_readings(point_id: int, period: Period) -> None:
    """The current and replaced readings that lie wholly in `period`. The rest do not change."""
    for model in (IntervalBlock, ReplacedBlock):
        rows: QuerySet[Any] = model.objects.filter(touching(period), series__point=point_id)
        rows.filter(_inside(period)).delete()
        for block in list(rows):
            _trim(block, period)
    repeats = Repeat.objects.filter(touching(period), series__point=point_id)
    repeats.filter(_inside(period)).delete()
    for repeat in list(repeats.exclude(duration=0)):
        _trim_repeat(repeat, period)


def bills_in(point_id: int, period: Period) -> list[UsageSummary]:
    """Every version of the bills whose middle lies in `period`, since few end on a moving day."""
    near = UsageSummary.objects.filter(touching(period), point=point_id).order_by("start", "pk")
    return [b for b in near if period.start <= (b.period.start + b.period.end) // 2 < period.end]


def delete_flags(point_id: int, period: Period) -> None:
    """Those that overlap `period`, whose words may quote its readings."""
    start, end = to_datetime(period.start), to_datetime(period.end)
    Flag.objects.filter(series__point=point_id, end__gt=start, start__lt=end).delete()


def excuse_gap(point_id: int, period: Period, *, now: datetime) -> None:
    """Dismiss in advance the gap that removing `period` has left after earlier readings."""
    start, end = to_datetime(period.start), min(to_datetime(period.end), now)
    blocks = IntervalBlock.objects.filter(series__point=point_id)
    for layer in list(blocks.values("series_id", "duration").distinct()):
        alike = blocks.filter(**layer).order_by("end")
        before, after = alike.filter(start__lt=start).last(), alike.filter(end__gt=end).first()
        stop = after.start if after else end
        if before and before.duration and before.end < stop:
            Flag.objects.create(
                series_id=before.series_id,
                kind=Flag.Kind.GAP,
                start=before.end,
                end=stop,
                detail="These readings were erased.",
                status=Flag.Status.DISMISSED,
                raised_by_id=before.source_id,
                closed_at=now,
            )


def sources_in(point_id: int, period: Period) -> set[int]:
    """Every source that sent, repeated or replaced a reading or bill of that time."""
    found: set[int | None] = set()
    for model in (IntervalBlock, ReplacedBlock):
        blocks = model.objects.filter(touching(period), series__point=point_id)
        for row in blocks.values_list(*COLUMNS_WITH_SOURCES).iterator():
            if part := unpack(row).overlapping(period):
                found.update(part.sources or ())
    for repeat in Repeat.objects.filter(touching(period), series__point=point_id).iterator():
        if Period.between(repeat.start, repeat.end) & period or not repeat.duration:
            found.add(repeat.source_id)
    for bill in bills_in(point_id, period):
        found.update([bill.source_id, *bill.repeated_by.values_list("pk", flat=True)])
    return set(filter(None, found))


def _inside(period: Period) -> Q:
    """A reading at an instant belongs to the period that starts then."""
    start, end = to_datetime(period.start), to_datetime(period.end)
    return Q(start__gte=start, start__lt=end, end__lte=end)


def _around(run: Run, period: Period) -> Iterator[Run]:
    gone = run.within(period)
    if gone is None:
        yield run
    elif run.duration:
        first = (gone.start - run.start) // run.duration
        spans = (0, first), (first + len(gone), len(run))
        yield from (run.part(start, stop) for start, stop in spans if start < stop)


def _trim(block: IntervalBlock | ReplacedBlock, period: Period) -> None:
    run = unpack([getattr(block, column) for column in COLUMNS_WITH_SOURCES])
    if run.within(period) is None:
        return
    block.delete()
    for part in _around(run, period):
        block.pk = None
        for column, value in columns_of(part, source_id=block.source_id).items():
            setattr(block, column, value)
        if isinstance(block, IntervalBlock):
            block.total = part.total
        block.save(force_insert=True)


def _trim_repeat(repeat: Repeat, period: Period) -> None:
    span, step = Period.between(repeat.start, repeat.end), repeat.duration
    first = max(span.start, period.start + (span.start - period.start) % step)
    stop = min(span.end, period.end - (period.end - span.start) % step)
    if first >= stop:
        return
    repeat.delete()
    for part in span.without([Period(first, stop)]):
        repeat.pk, repeat.start, repeat.end = None, to_datetime(part.start), to_datetime(part.end)
        repeat.save(force_insert=True)
