"""A file's readings into their series, a bounded batch at a time."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from django.db.models import QuerySet

from usage.estimating.jobs import fill_later
from usage.importing.context import Context
from usage.importing.report import MAX_GAPS, MAX_SERIES, MAX_WARNINGS, SeriesReport
from usage.importing.series import Target
from usage.importing.settling import pieces, settled
from usage.models import Flag, IntervalBlock, MeterReading, Source
from usage.series.layers import finest
from usage.series.periods import Period, union
from usage.series.resampling import Total, add_up
from usage.series.runs import Run
from usage.storage.bulk import Among
from usage.storage.loading import touching
from usage.storage.saving import NEAR, save_runs
from usage.validation.checking import check, hull
from usage.validation.screening import Change, in_doubt

BATCH_READINGS = 100_000


@dataclass(slots=True)
class _Intake:
    """What the file has held for one series so far."""

    target: Target
    report: SeriesReport
    covered: list[Period]
    unsaved: list[Run]


def store_readings(
    context: Context,
    targets: Sequence[Target],
    *,
    new_points: Collection[int],
    source: Source,
    advance: Callable[[int], None],
) -> None:
    intakes: list[_Intake] = []
    batch: list[_Intake] = []
    size, flagged = 0, False
    listed = MAX_SERIES - len(context.report.series)
    rows = context.spool.runs([target.conversions for target in targets])
    for number, own in groupby(rows, itemgetter(0)):
        target, intake = targets[number], None
        for piece, count in pieces(target, own, limit=BATCH_READINGS):
            runs = settled(context, target.series, piece)
            if intake is None:
                intakes.append(intake := _begin(target, runs))
            else:
                _extend(intake, runs)
            if len(intakes) <= listed:
                sums = [Total(sum(run.values), run.exponent, complete=True) for run in finest(runs)]
                intake.report.total = add_up([intake.report.total, *sums])
            if not batch or batch[-1] is not intake:
                batch.append(intake)
            size += count
            if size >= BATCH_READINGS:
                flagged |= _save(batch, new_points, source)
                advance(size)
                batch, size = [], 0
    flagged |= _save(batch, new_points, source)
    advance(size)
    for intake in intakes:
        report = intake.report
        if len(intake.covered) > 1 and report.measure.is_usage:
            gaps = _gaps(intake.target.series, report.period)
            report.gaps, report.gap_count = gaps[:MAX_GAPS], len(gaps)
        context.report.add(report)
    if flagged:
        points = {intake.target.series.point_id for intake in intakes}
        raised = source.flags.filter(Among("series__point", points))
        warn_of_flags(context, raised)
        if raised.filter(kind=Flag.Kind.GAP).exists():
            fill_later(source)


def _begin(target: Target, runs: list[Run]) -> _Intake:
    series, point = target.series, target.series.point
    covered = [run.period for run in runs]
    period, covered = (hull(covered), union(covered)) if len(runs) > 1 else (covered[0], covered)
    report = SeriesReport(point.mrid, series.channel, series.measure, point.time_zone, period)
    return _Intake(target, report, covered, runs)


def _extend(intake: _Intake, runs: list[Run]) -> None:
    intake.report.period = Period(intake.report.period.start, max(run.end for run in runs))
    intake.covered = union([*intake.covered, *(run.period for run in runs)])
    intake.unsaved += runs


def _save(batch: list[_Intake], new_points: Collection[int], source: Source) -> bool:
    """Store and check what is unsaved, and say whether that raised a flag."""
    empty = {intake.target.series.id for intake in batch if intake.target.is_new}
    incoming = {intake.target.series: intake.unsaved for intake in batch}
    results = save_runs(incoming, source=source, empty=empty)
    changed: dict[MeterReading, Period] = {}
    in_hand = []
    for intake, result in zip(batch, results.values(), strict=True):
        target, report, runs = intake.target, intake.report, intake.unsaved
        series, was_empty = target.series, target.is_new
        intake.unsaved, target.is_new = [], False
        report.new += result.new
        report.changed += result.changed
        if result.repeated:
            report.unchanged += result.unchanged
        if not (result.new or result.changed):
            continue
        span = sent = runs[0].period if len(runs) == 1 else hull(run.period for run in runs)
        if result.replaced:
            span = hull([sent, *(run.period for run in result.replaced)])
        if not target.is_alone or (len(intake.covered) > 1 and not was_empty):
            changed[series] = span
        elif report.measure.is_usage:
            seen = None if was_empty else sent.widened(NEAR)
            in_hand.append(Change(series, span, result.current, seen))
    changed |= {c.series: c.period for c in in_doubt(in_hand, new_points=new_points)}
    in_order = (
        {series: changed[series] for series in incoming if series in changed} if changed else {}
    )
    return check(in_order, source=source)


def warn_of_flags(context: Context, flags: QuerySet[Flag]) -> None:
    """Only those that the report has room for are put into words."""
    report, count = context.report, flags.count()
    room = max(0, MAX_WARNINGS - len(report.warnings))
    for flag in flags.select_related("series__point").order_by("pk")[: min(room, count)]:
        report.warn(f"{flag.series}: flagged {flag.period}: {flag.detail}")
    report.warning_count += max(0, count - room)


def _gaps(series: MeterReading, period: Period) -> list[Period]:
    """The holes in what the file holds that earlier files do not fill either."""
    blocks = IntervalBlock.objects.filter(touching(period), series=series)
    return period.without(Period.between(*row) for row in blocks.values_list("start", "end"))
