"""A file's readings into their series, a bounded batch at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from django.db.models import QuerySet

from usage.estimating.jobs import fill_later
from usage.formats.errors import Refusal
from usage.importing.context import Context
from usage.importing.report import MAX_GAPS, SeriesReport
from usage.importing.series import Target
from usage.models import Flag, IntervalBlock, MeterReading, Source
from usage.series.checks import intervals_of, length
from usage.series.layers import finest
from usage.series.merging import Merged, settle
from usage.series.periods import Period, format_instant, union
from usage.series.references import stated_totals
from usage.series.resampling import Total, add_up
from usage.series.runs import Run
from usage.storage.loading import touching
from usage.storage.saving import save_runs
from usage.validation.checking import check, hull

BATCH_READINGS = 100_000
# Readings of one series that overlap in an unbroken chain must be compared in memory.
MAX_OVERLAPPING = 1_000_000


def store_readings(
    context: Context, targets: Sequence[Target], *, source: Source, advance: Callable[[int], None]
) -> None:
    reports: dict[MeterReading, SeriesReport] = {}
    covered: dict[MeterReading, list[Period]] = defaultdict(list)
    batch: dict[MeterReading, list[Run]] = defaultdict(list)
    size = 0

    def flush() -> None:
        changed = {}
        for series, result in save_runs(batch, source=source).items():
            reports[series].new += result.new
            reports[series].changed += result.changed
            reports[series].unchanged += result.unchanged
            if result.new or result.changed:
                changed[series] = hull(run.period for run in batch[series] + result.replaced)
        check(changed, source=source)
        batch.clear()
        advance(size)

    for target in targets:
        series = target.series
        for piece in _pieces(context, target):
            runs = _settled(context, series, piece)
            _tally(reports, series, runs)
            covered[series] = union([*covered[series], *(run.period for run in runs)])
            batch[series] += runs
            size += sum(map(len, piece))
            if size >= BATCH_READINGS:
                flush()
                size = 0
    flush()
    for series, report in reports.items():
        gaps = _gaps(series, report.period, covered[series])
        report.gaps, report.gap_count = gaps[:MAX_GAPS], len(gaps)
        context.report.add(report)
    raised = source.flags.filter(series__point__in={series.point_id for series in reports})
    warn_of_flags(context, raised)
    if raised.filter(kind=Flag.Kind.GAP).exists():
        fill_later(source)


def _pieces(context: Context, target: Target) -> Iterator[list[Run]]:
    """The series' runs in stretches that do not overlap, each in the order of the file."""
    piece: list[tuple[int, Run]] = []
    size = reach = 0
    for place, ref, run in context.spool.runs(list(target.conversions)):
        if size >= BATCH_READINGS and run.start >= reach:
            yield [run for _, run in sorted(piece)]
            piece, size = [], 0
        end = max(run.end, run.start + 1)
        reach = max(reach, end) if piece else end
        piece.append((place, target.conversions[ref].apply(run)))
        size += len(run)
        if size > MAX_OVERLAPPING:
            raise Refusal(
                f"{target.series} has more than {MAX_OVERLAPPING:,} readings that overlap each "
                f"other, up to {format_instant(run.start)}; split the file"
            )
    if piece:
        yield [run for _, run in sorted(piece)]


def _settled(context: Context, series: MeterReading, piece: list[Run]) -> list[Run]:
    settled = settle(piece)
    if settled.changed:
        _warn_of_replaced(context, series, settled)
    if settled.unchanged:
        context.report.warn(f"{series}: {settled.unchanged} repeated reading(s) counted once")
    if series.measure.is_usage:
        _warn_of_part_covered(context, series, settled.current)
    return settled.current


def _warn_of_replaced(context: Context, series: MeterReading, settled: Merged) -> None:
    kept = {(start, run.duration) for run in settled.current for start in run.starts}
    lost = [(start, run.duration) for run in settled.replaced for start in run.starts]
    for what, starts in (
        ("repeat an interval with another value", [key[0] for key in lost if key in kept]),
        ("overlap another of a different interval", [key[0] for key in lost if key not in kept]),
    ):
        if starts:
            context.report.warn(
                f"{series}: {len(starts)} reading(s) {what}, "
                f"first at {format_instant(min(starts))}; the last in the file is kept"
            )


def _warn_of_part_covered(context: Context, series: MeterReading, runs: list[Run]) -> None:
    stated = stated_totals(runs, series.measure)
    covered = union(run.period for run in intervals_of(runs)) if stated else []
    for period, amount, *_ in stated if covered else ():
        uncovered = sum(hole.duration for hole in period.without(covered))
        if 0 < uncovered < period.duration:
            context.report.warn(
                f"{series}: finer readings leave {length(uncovered)} of {period} uncovered; "
                f"this report's total counts them, and not the stated {series.measure.show(amount)}"
            )


def warn_of_flags(context: Context, flags: QuerySet[Flag]) -> None:
    for flag in flags.select_related("series__point").order_by("pk").iterator():
        context.report.warn(f"{flag.series}: flagged {flag.period}: {flag.detail}")


def _tally(
    reports: dict[MeterReading, SeriesReport], series: MeterReading, runs: list[Run]
) -> None:
    period = Period(min(run.start for run in runs), max(run.end for run in runs))
    if series not in reports:
        point = series.point
        reports[series] = SeriesReport(
            point.mrid, series.channel, series.measure, point.time_zone, period
        )
    report = reports[series]
    report.period = Period(report.period.start, period.end)
    sums = [Total(sum(run.values), run.exponent, complete=True) for run in finest(runs)]
    report.total = add_up([report.total, *sums])


def _gaps(series: MeterReading, period: Period, covered: list[Period]) -> list[Period]:
    """The holes in what the file holds that earlier files do not fill either."""
    if len(covered) < 2 or not series.measure.is_usage:
        return []
    blocks = IntervalBlock.objects.filter(touching(period), series=series)
    return period.without(Period.between(*row) for row in blocks.values_list("start", "end"))
