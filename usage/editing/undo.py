"""Taking a change back, so that the readings are as if it had never been made."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import compress, islice
from operator import not_

from django.db.models import Max, Min, Q, QuerySet

from usage.editing.bills import undo_bills
from usage.editing.past import Past, by_span, pasts_of
from usage.models import IntervalBlock, MeterReading, Source
from usage.series.merging import Merged, Timeline
from usage.series.periods import DAY, Period
from usage.series.runs import Run, pack
from usage.storage.bulk import Among, keep_to_indexes
from usage.storage.saving import blocks_in, write_changes
from usage.storage.sources import lock_points, recording
from usage.validation.checking import check, hull

_STRETCH = 60 * DAY  # Of one series, held in memory at once.
_PORTION = 1000 * DAY  # Of all the series that are undone and checked together.
_POINTS_PER_LOCK = 500


class CannotUndo(Exception):
    pass


def undo(source: Source, *, sender: str, reason: str = "", now: datetime) -> Source:
    """Withdraw the readings and bills of `source` and restore those that it replaced.

    What later changes replaced or sent again stays as they left it. The new Source's report
    counts the readings `withdrawn`, `restored` and `kept`.
    """
    name, kind = f"Undo of {source.name}", Source.Kind.UNDO
    with recording(kind=kind, name=name, sender=sender, reason=reason, now=now) as undoing:
        if source.kind == Source.Kind.UNDO:
            raise CannotUndo("An undo cannot be undone. Import the file again instead.")
        if not Source.objects.filter(pk=source.pk, undone_by=None).update(undone_by=undoing):
            raise CannotUndo("This has already been undone.")
        undoing.report = {"withdrawn": 0, "restored": 0, "kept": 0}
        keep_to_indexes()
        blocks = _blocks_of(source)
        affected = MeterReading.objects.filter(pk__in=blocks.values("series_id"))
        ordered = affected.select_related("point").order_by("point__mrid", "pk").iterator()
        while batch := list(islice(ordered, _POINTS_PER_LOCK)):
            lock_points({series.point_id for series in batch})
            for spans in _portions(batch, blocks):
                for periods in _stretches(spans):
                    _undo_stretches(periods, source, undoing)
                check(spans, source=undoing)
        if bills := undo_bills(source, undoing=undoing):
            undoing.report["bills withdrawn"] = bills
    return undoing


def _blocks_of(source: Source) -> QuerySet[IntervalBlock]:
    """The blocks that may hold its readings: a mixed block is filed under its newest source."""
    return IntervalBlock.objects.filter(Q(source=source) | (Q(source__gt=source) & ~Q(sources="")))


def _portions(
    batch: list[MeterReading], blocks: QuerySet[IntervalBlock]
) -> Iterator[dict[MeterReading, Period]]:
    """The series with the spans of their `blocks`, as many at a time as are fit to hold."""
    rows = blocks.filter(Among("series", [series.pk for series in batch])).values_list("series")
    spans = {pk: Period.between(*edges) for pk, *edges in rows.annotate(Min("start"), Max("end"))}
    portion: dict[MeterReading, Period] = {}
    size = 0
    for series in (series for series in batch if series.pk in spans):
        span = spans[series.pk]
        size += span.duration
        if portion and size > _PORTION:
            yield portion
            portion, size = {}, span.duration
        portion[series] = span
    if portion:
        yield portion


def _stretches(spans: Mapping[MeterReading, Period]) -> Iterator[dict[MeterReading, Period]]:
    """The first stretch of each series, then the second of those that have one, and so on."""
    for offset in range(0, max(span.duration for span in spans.values()) + 1, _STRETCH):
        yield {
            series: Period(span.start + offset, span.start + offset + _STRETCH) & span.widened(1)
            for series, span in spans.items()
            if offset <= span.duration
        }


def _undo_stretches(
    periods: Mapping[MeterReading, Period], source: Source, undoing: Source
) -> None:
    stored = blocks_in(by_span({s.pk: period.widened(DAY) for s, period in periods.items()}))
    spans, further = {}, {}
    for series, period in periods.items():
        if own := _split(stored[series.pk].values(), period, source)[1]:
            span = spans[series.pk] = hull(run.period for run in own)
            if not period.contains(span):  # A bill reaches further, and so may its rivals.
                further[series.pk] = span.widened(DAY)
    stored |= blocks_in(by_span(further))
    pasts = pasts_of(spans, undone=source)
    results = {}
    for series in (series for series in periods if series.pk in spans):
        others, own = _split(stored[series.pk].values(), periods[series], source)
        if past := pasts.get(series.pk):
            results[series] = _restore(others, own, past, undoing.report)
        else:
            results[series] = Merged(current=others, replaced=own)
        undoing.report["withdrawn"] += sum(map(len, results[series].replaced))
    write_changes(stored, results, source=undoing)


def _split(runs: Iterable[Run], period: Period, source: Source) -> tuple[list[Run], list[Run]]:
    """All other readings, and those from `source` that start in `period`."""
    others: list[Run] = []
    own: list[Run] = []
    pk = source.pk
    for run in runs:
        count = run.sources.count(pk) if run.sources else 0
        inside = run.starting_in(period) if count else None
        if inside is None:
            others.append(run)
        elif len(inside) == count == len(run):
            own.append(run)
        else:
            chosen = [r.source == pk and period.start <= r.start < period.end for r in run]
            own += pack(compress(run, chosen))
            others += pack(compress(run, map(not_, chosen)))
    return others, own


def _restore(others: list[Run], own: list[Run], past: Past, report: dict[str, int]) -> Merged:
    """Keep those of `own` that were sent again, and bring back what the rest replaced."""
    timeline, withdrawn = Timeline(others), []
    for reading in (reading for run in own for reading in run):
        if heir := past.repeated_by(reading):
            timeline.add(reading._replace(source=heir))
            report["kept"] += 1
        else:
            withdrawn.append(reading)
    for reading in past.standing_under(withdrawn):
        if not timeline.rivals_of(reading):
            timeline.add(reading)
            report["restored"] += 1
    return Merged(current=timeline.runs(), replaced=pack(withdrawn))
