"""The made-up readings, which arrive through the same importer as real ones."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from portal.demo.bills import CURRENCY, PRICES
from portal.demo.profiles import draw
from portal.demo.utility import CUSTOMER_ID, HISTORY_DAYS, SITES, ZONE, Channel, Site, days_before
from usage.formats.records import PointRecord, Readings, Record, SeriesRecord
from usage.importing.importer import import_records
from usage.models import IntervalBlock
from usage.series.days import days_in
from usage.series.decimals import divide_half_even
from usage.series.periods import HOUR, Period, to_datetime, to_instant
from usage.series.qualities import ESTIMATED, GOOD
from usage.series.runs import Run, clip, join


def top_up(*, started_at: datetime, filled_until: datetime | None, now: datetime) -> None:
    """Add the readings that have ended since `filled_until`, or the whole history."""
    # An hourly reading that was still running last time began before `filled_until`.
    start = to_instant(filled_until) - HOUR if filled_until else None
    period = Period(start or days_before(started_at, HISTORY_DAYS), to_instant(now))
    origin = days_before(started_at, 0)
    records = (record for site in SITES for record in records_of(site, period, origin))
    report = import_records(records, name="Made-up demo readings", format="demo", now=now)
    if report.refusal:
        raise report.refusal


def records_of(site: Site, period: Period, origin: int) -> Iterator[Record]:
    due = period.without([*_stored(site, period), _hours_before(origin, site.gap)])
    estimated = _hours_before(origin, site.estimated)
    for channel in site.channels:
        whole = _runs(site, channel, period)
        if runs := [_marked(run, estimated) for part in due for run in clip(whole, part)]:
            ref = f"{site.id} {channel.measure.key}"
            priced = site.customer_id == CUSTOMER_ID and channel == site.channels[0]
            yield PointRecord(ref=ref, id=site.id)
            yield SeriesRecord(
                ref=ref,
                point_ref=ref,
                measure=channel.measure,
                channel="",
                currency=CURRENCY if priced else None,
            )
            yield from (Readings(ref, _costed(run, channel) if priced else run) for run in runs)


def _stored(site: Site, period: Period) -> list[Period]:
    """Where the point has readings already. They may be real, and must not be replaced."""
    blocks = IntervalBlock.objects.filter(
        series__point__mrid=site.id, end__gt=to_datetime(period.start)
    )
    return [Period.between(start, end) for start, end in blocks.values_list("start", "end")]


def _hours_before(origin: int, hours: tuple[int, int] | None) -> Period:
    first, last = hours or (0, 0)
    return Period(origin - first * HOUR, origin - last * HOUR)


def _runs(site: Site, channel: Channel, period: Period) -> list[Run]:
    return join(
        Run(
            day.start,
            channel.step,
            draw(channel.profile, seed=site.id, day=day, step=channel.step, zone=ZONE),
            channel.exponent,
        )
        for day in days_in(period, ZONE)
    )


def _marked(run: Run, estimated: Period) -> Run:
    if not run.period & estimated:
        return run
    inside = range(estimated.start, estimated.end)
    return replace(run, qualities=[ESTIMATED if start in inside else GOOD for start in run.starts])


def _costed(run: Run, channel: Channel) -> Run:
    price, scale = PRICES[channel.measure.unit], 10**-run.exponent
    return replace(run, costs=[divide_half_even(value * price, scale) for value in run.values])
