"""Runs into the database: the only code that writes blocks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from operator import attrgetter, or_
from zoneinfo import ZoneInfo

from django.db import connection
from django.db.models import Q

from usage.models import IntervalBlock, MeterReading, Repeat, ReplacedBlock, Source
from usage.series.days import SHORTEST_DAY, day_of
from usage.series.decimals import format_decimal
from usage.series.layers import outside
from usage.series.merging import Merged, merge, settle
from usage.series.periods import DAY, Period, union
from usage.series.runs import Run, join
from usage.storage.bulk import Among, Row, insert_rows, time_writer
from usage.storage.loading import Instant, touching
from usage.storage.packing import COLUMNS_WITH_SOURCES, PACKED, pack_row, unpack_from
from usage.storage.signals import readings_changed
from usage.storage.sources import our_estimates, split_by_source

_SPANS_PER_QUERY = 100
_BLOCK = ("series_id", "total", "changed_by_id", "changed_at", *PACKED)
_REPLACED = ("series_id", "replaced_by_id", *PACKED)
_REPEAT = ("series_id", "source_id", "start", "end", "duration")

NEAR = DAY - 1  # A save sees the blocks that come this close to its runs.


def save_runs(
    incoming: Mapping[MeterReading, Sequence[Run]], *, source: Source, empty: Collection[int] = ()
) -> dict[MeterReading, Merged]:
    """Lay each series' settled runs over what it holds, and keep what they replace.

    The caller has a transaction open and the series' points locked, and may give the IDs of
    series that it knows to be `empty`. Where a series changes, `current` has its blocks in order.
    """
    stored = _blocks_near({s.id: runs for s, runs in incoming.items() if s.id not in empty})
    ours = our_estimates(run for blocks in stored.values() for run in blocks.values())
    results, touched = {}, {}
    write_time = time_writer()
    repeats: list[Row] = []
    for series, runs in incoming.items():
        held = sorted(stored[series.id].values(), key=attrgetter("start"))
        result = results[series] = _merge(held, _by_day(runs, series.point.zone), ours, source)
        if result.new or result.changed or result.replaced:
            touched[series] = result
        if result.repeated:
            repeats += [
                (series.id, source.id, write_time(run.start), write_time(run.end), run.duration)
                for run in join(result.repeated)
            ]
    insert_rows(Repeat, _REPEAT, repeats)
    write_changes(stored, touched, source=source)
    return results


def _merge(stored: list[Run], incoming: list[Run], ours: set[int], source: Source) -> Merged:
    """Our estimates give way to any interval reading, and never replace a real one."""
    if not stored:
        return merge(stored, incoming)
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


def _blocks_near(runs: Mapping[int, Sequence[Run]]) -> dict[int, dict[int, Run]]:
    """The blocks that these runs could touch or join up with."""
    series_by_span: dict[Period, list[int]] = defaultdict(list)
    series_by_edges: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list)
    for pk, own in runs.items():
        series_by_edges[tuple([(run.start, run.end) for run in own])].append(pk)
    for edges, ids in series_by_edges.items():
        for span in union(Period(start, end).widened(NEAR) for start, end in edges):
            series_by_span[span] += ids
    return blocks_in(series_by_span)


def in_spans(series_by_span: Mapping[Period, Sequence[int]]) -> Iterator[Q]:
    """Filters, one for each query, for the rows of each span's series that touch it."""
    conditions = [Q(Among("series", ids)) & touching(span) for span, ids in series_by_span.items()]
    for first in range(0, len(conditions), _SPANS_PER_QUERY):
        yield reduce(or_, conditions[first : first + _SPANS_PER_QUERY])


def blocks_in(series_by_span: Mapping[Period, Sequence[int]]) -> dict[int, dict[int, Run]]:
    """By series ID and then block ID, the blocks of each span's series that touch it."""
    stored: dict[int, dict[int, Run]] = defaultdict(dict)
    columns = ("pk", "series_id", Instant("start"), *COLUMNS_WITH_SOURCES[1:])
    for wanted in in_spans(series_by_span):
        for row in IntervalBlock.objects.filter(wanted).values_list(*columns):
            stored[row[1]][row[0]] = unpack_from(*row[2:])
    return stored


def write_changes(
    stored: Mapping[int, Mapping[int, Run]],
    results: Mapping[MeterReading, Merged],
    *,
    source: Source,
) -> None:
    """Make each series' `stored` blocks hold its result. A block that is the same is left be."""
    stale: list[int] = []
    fresh: list[Row] = []
    history: list[Row] = []
    write_time, by = time_writer(), source.id
    at = str(connection.ops.adapt_datetimefield_value(source.arrived_at))
    for series, result in results.items():
        zone = series.point.zone
        before = {(run.start, run.duration): (pk, run) for pk, run in stored[series.id].items()}
        result.current = _day_blocks(result.current, zone)
        for run in result.current:
            _, was = before.get((run.start, run.duration), (None, None))
            if was is run or (was is not None and was == run.reduced()):
                del before[run.start, run.duration]
            else:
                total = format_decimal(sum(run.values), run.exponent)
                fresh.append((series.id, total, by, at, *pack_row(run, by, write_time)))
        if before:
            stale += [pk for pk, _ in before.values()]
        if result.replaced:
            replaced = _day_blocks(result.replaced, zone)
            history += [(series.id, by, *pack_row(run, by, write_time)) for run in replaced]
    if fresh or stale:
        readings_changed.send(Source, source=source)
    if stale:
        IntervalBlock.objects.filter(Among("pk", stale)).delete()
    insert_rows(ReplacedBlock, _REPLACED, history)
    insert_rows(IntervalBlock, _BLOCK, fresh)


def _by_day(runs: Sequence[Run], zone: ZoneInfo) -> list[Run]:
    parts = []
    for run in runs:
        if run.end <= day_of(run.start, zone).end:
            parts.append(run)
        else:
            parts += run.by_day(zone)
    return parts


def _day_blocks(runs: Sequence[Run], zone: ZoneInfo) -> list[Run]:
    parts = _by_day(runs, zone)
    if len(parts) == 1:
        return parts
    days: dict[int, list[Run]] = defaultdict(list)
    for run in parts:
        days[day_of(run.start, zone).start].append(run)
    if len(days) == len(parts):
        return sorted(parts, key=attrgetter("start"))
    return [block for _, alike in sorted(days.items()) for block in join(alike)]
