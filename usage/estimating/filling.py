from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

from usage.models import Flag, MeterReading, Source
from usage.series.checks import holes, intervals_of
from usage.series.estimates import REACH_DAYS, Estimator, scaled
from usage.series.layers import finest, outside
from usage.series.periods import DAY, Period
from usage.series.qualities import ESTIMATED
from usage.series.references import Reference
from usage.series.runs import Reading, Run, clip, pack, total
from usage.series.units import Direction
from usage.storage.loading import touching
from usage.storage.saving import blocks_in, save_runs
from usage.storage.sources import lock_points, our_estimates, recording, split_by_source
from usage.validation.checking import check, hull
from usage.validation.references import partners_at, references_of

LONGEST_GAP = 14 * DAY


class CannotEstimate(Exception):
    pass


def fill_gaps(series: MeterReading, period: Period, *, sender: str, now: datetime) -> Source:
    """Estimate the missing intervals in `period`. The Source's report counts them `estimated`."""
    with recording(kind=Source.Kind.ESTIMATE, name="Estimate", sender=sender, now=now) as source:
        lock_points([series.point_id])
        runs = clip(pack(sorted(_estimates(series, period))), period)
        if not runs:
            raise CannotEstimate(
                f"Only gaps of up to {LONGEST_GAP // DAY} days between real interval readings "
                "can be filled, and only from like readings of the same tenant."
            )
        save_runs({series: runs}, source=source)
        check({series: period}, source=source)
        source.report = {"estimated": sum(map(len, runs))}
    return source


def _estimates(series: MeterReading, period: Period) -> Iterator[Reading]:
    references = references_of([series], period, partners_at([series.point_id]))[series.pk]
    span = hull([period, *(reference.period for reference in references)])
    window = span.widened(REACH_DAYS * DAY)
    stored = list(blocks_in({window: [series.pk]})[series.pk].values())
    real = finest(intervals_of(split_by_source(stored, our_estimates(stored))[0]))
    gaps = [gap for gap in holes(real) if gap & span and gap.duration <= LONGEST_GAP]
    doubts = series.flags.filter(
        touching(window), status=Flag.Status.OPEN, kind__in=[Flag.Kind.SPIKE, Flag.Kind.NEGATIVE]
    )
    trusted = outside(real, [flag.period for flag in doubts])
    tenancies = [tenancy.period & window for tenancy in series.point.tenancies.all()]
    for stay in filter(None, [*tenancies, *window.without(tenancies)]):
        own = [one for one in references if stay.contains(one.period)]
        readings = _fill(gaps, stay, real, clip(trusted, stay), series.point.zone)
        for reference in sorted(own, key=lambda one: -one.period.duration):
            readings = _fit(readings, real, reference, signed=series.direction == Direction.NET)
        yield from readings


def _fill(
    gaps: Sequence[Period], stay: Period, real: list[Run], trusted: list[Run], zone: ZoneInfo
) -> list[Reading]:
    # Whole base units at the coarsest, since a block of round numbers is stored shortened.
    exponent = min([0, *(run.exponent for run in real)])
    duration_before = {run.end: run.duration for run in real}
    estimators = {
        duration: Estimator(trusted, duration=duration, exponent=exponent, zone=zone)
        for duration in {duration_before[gap.start] for gap in gaps}
    }
    filled = (r for gap in gaps for r in estimators[duration_before[gap.start]].fill(gap))
    return [r for r in filled if stay.contains(Period(r.start, r.end))]


def _fit(
    readings: list[Reading], real: list[Run], reference: Reference, *, signed: bool
) -> list[Reading]:
    """Scale the estimates under a reference, if they are all that it lacks."""
    period = reference.period
    under = [r for r in readings if period.contains(Period(r.start, r.end))]
    known = clip(real, period)
    if not under or period.without(run.period for run in known + pack(under)):
        return readings
    left = (Fraction(reference.amount) - Fraction(total(known))) / Fraction(10) ** under[0].exponent
    if left < 0 and not signed:
        return readings
    values = scaled([reading.value for reading in under], round(left))
    fitted = {
        reading.start: reading._replace(value=value, quality=ESTIMATED)
        for reading, value in zip(under, values, strict=True)
    }
    return [fitted.get(reading.start, reading) for reading in readings]
