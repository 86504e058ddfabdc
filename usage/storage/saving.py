"""Runs into the database: the only code that writes blocks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from zoneinfo import ZoneInfo

from django.db.models import Q

from usage.models import IntervalBlock, MeterReading, Repeat, ReplacedBlock, Source
from usage.series.days import SHORTEST_DAY, day_of
from usage.series.layers import outside
from usage.series.merging import Merged, merge, settle
from usage.series.periods import DAY, Period, to_datetime, union
from usage.series.runs import Run, join
from usage.storage.loading import touching
from usage.storage.packing import COLUMNS_WITH_SOURCES, columns_of, unpack
from usage.storage.signals import readings_changed
from usage.storage.sources import our_estimates, split_by_source

_SPANS_PER_QUERY = 100
_ROWS_PER_QUERY = 500


def save_runs(
    incoming: Mapping[MeterReading, Sequence[Run]], *, source: Source
) -> dict[MeterReading, Merged]:
    """Lay each series' settled runs over what it holds, and keep what they replace.

    The caller has a transaction open and the series' points locked.
    """
    by_day = {series: _by_day(runs, series.point.zone) for series, runs in incoming.items()}
    stored = _blocks_near(by_day)
    ours = our_estimates(run for blocks in stored.values() for run in blocks.values())
    results = {
        series: _merge(list(stored[series.pk].values()), runs, ours, source)
        for series, runs in by_day.items()
    }
    touched = {series: r for series, r in results.items() if r.new or r.changed or r.replaced}
    write_changes(stored, touched, source=source)
    Repeat.objects.bulk_create(
        (
            Repeat(
                series=series,
                source=source,
                start=to_datetime(run.start),
                end=to_datetime(run.end),
                duration=run.duration,
            )
            for series, result in results.items()
            for run in join(result.repeated)
        ),
        batch_size=_ROWS_PER_QUERY,
    )
    return results


def _merge(stored: list[Run], incoming: list[Run], ours: set[int], source: Source) -> Merged:
    """Our estimates give way to any interval reading, and never replace a real one."""
    real, estimates = split_by_source(stored, ours)
    if source.kind == Source.Kind.ESTIMATE:
        shortest = min((run.duration for run in incoming), default=0)
        taken = [run.period for run in real if run.duration < max(SHORTEST_DAY, 2 * shortest)]
        return merge(stored, outside(incoming, taken))
    if not estimates:
        return merge(stored, incoming)
    # Those of the same length are left to `merge`, which counts them as changed.
    kept, withdrawn = real, []
    for run in estimates:
        over = [o.period for o in incoming if run.duration != o.duration < SHORTEST_DAY]
        kept += outside([run], over)
        withdrawn += [part for period in union(over) if (part := run.overlapping(period))]
    result = merge(kept, incoming)
    result.replaced += settle(withdrawn).current
    return result


def _blocks_near(runs: Mapping[MeterReading, Sequence[Run]]) -> dict[int, dict[int, Run]]:
    """The blocks that these runs could touch or join up with."""
    series_by_span: dict[Period, list[int]] = defaultdict(list)
    for series, own in runs.items():
        for span in union(run.period.widened(DAY) for run in own):
            series_by_span[span].append(series.pk)
    return blocks_in(series_by_span)


def blocks_in(series_by_span: Mapping[Period, Sequence[int]]) -> dict[int, dict[int, Run]]:
    """By series ID and then block ID, the blocks of each span's series that touch it."""
    conditions = [touching(span) & Q(series_id__in=ids) for span, ids in series_by_span.items()]
    stored: dict[int, dict[int, Run]] = defaultdict(dict)
    for first in range(0, len(conditions), _SPANS_PER_QUERY):
        blocks = IntervalBlock.objects.filter(
            reduce(or_, conditions[first : first + _SPANS_PER_QUERY])
        )
        for pk, series_id, *row in blocks.values_list("pk", "series_id", *COLUMNS_WITH_SOURCES):
            stored[series_id][pk] = unpack(row)
    return stored


def write_changes(
    stored: Mapping[int, Mapping[int, Run]],
    results: Mapping[MeterReading, Merged],
    *,
    source: Source,
) -> None:
    """Make each series' `stored` blocks hold its result. A block that is the same is left be."""
    stale: list[int] = []
    fresh: list[IntervalBlock] = []
    history: list[ReplacedBlock] = []
    for series, result in results.items():
        zone = series.point.zone
        before = {(run.start, run.duration): (pk, run) for pk, run in stored[series.pk].items()}
        for run in _day_blocks(result.current, zone):
            _, was = before.get((run.start, run.duration), (None, None))
            if was is run or was == run.reduced():
                del before[run.start, run.duration]
            else:
                fresh.append(_block(series, run, source))
        stale += [pk for pk, _ in before.values()]
        history += [
            ReplacedBlock(series=series, replaced_by=source, **columns_of(run, source_id=source.pk))
            for run in _day_blocks(result.replaced, zone)
        ]
    for first in range(0, len(stale), _ROWS_PER_QUERY):
        IntervalBlock.objects.filter(pk__in=stale[first : first + _ROWS_PER_QUERY]).delete()
    IntervalBlock.objects.bulk_create(fresh, batch_size=_ROWS_PER_QUERY)
    ReplacedBlock.objects.bulk_create(history, batch_size=_ROWS_PER_QUERY)
    if fresh or stale:
        readings_changed.send(Source, source=source)


def _block(series: MeterReading, run: Run, source: Source) -> IntervalBlock:
    return IntervalBlock(
        series_id=series.pk,
        total=run.total,
        changed_by_id=source.pk,
        changed_at=source.arrived_at,
        **columns_of(run, source_id=source.pk),
    )


def _by_day(runs: Sequence[Run], zone: ZoneInfo) -> list[Run]:
    return [part for run in runs for part in run.by_day(zone)]


def _day_blocks(runs: Sequence[Run], zone: ZoneInfo) -> list[Run]:
    days: dict[int, list[Run]] = defaultdict(list)
    for run in _by_day(runs, zone):
        days[day_of(run.start, zone).start].append(run)
    return [block for _, parts in sorted(days.items()) for block in join(parts)]
