"""What the usage page shows to one login."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from usage.access import CustomerCaller, SeriesAccess, readable
from usage.models import ServiceDeliveryPoint
from usage.pages.bars import read_bars
from usage.pages.charts import Chart, chart_of
from usage.pages.download import OFFERED
from usage.pages.links import usage_url
from usage.pages.spans import Span, View
from usage.reading import Extent, extents, read_bills
from usage.series.days import LONGEST_DAY, local_date
from usage.series.periods import Period, to_datetime
from usage.storage.loading import snapshot


def points_of(caller: CustomerCaller, *, now: datetime) -> list[ServiceDeliveryPoint]:
    """The points that the caller holds, and then those that they once held."""
    tenancies = caller.tenancies(now).select_related("point").order_by("pk")
    ordered = sorted(tenancies, key=lambda tenancy: bool(tenancy.end and tenancy.end <= now))
    return list(dict.fromkeys(tenancy.point for tenancy in ordered))


def point_overview(
    caller: CustomerCaller,
    point: ServiceDeliveryPoint,
    *,
    view: View | None,
    day: date | None,
    now: datetime,
) -> dict[str, Any]:
    """The template's context for one point. With no `day`, it opens on the latest readings."""
    held = list(caller.tenancies(now).filter(point=point).values_list("pk", flat=True))
    with snapshot():
        accesses = readable(caller, now=now, tenancy_ids=held)
        reach = {i: extent for i, extent in enumerate(extents(accesses)) if extent}
        usage = {i: extent for i, extent in reach.items() if accesses[i].series.measure.is_usage}
        others = sorted({str(accesses[i].series.measure) for i in reach.keys() - usage.keys()})
        periods = [
            *(e.period for e in reach.values()),
            *(b.bill.period for b in read_bills(accesses)),
        ]
        offer = _download_dates(periods, point)
        if not usage:
            return {"not_charted": others, **offer}
        extent = _overall(list(usage.values()))
        latest_day = local_date(extent.period.end - 1, point.zone)
        only_bills = extent.shortest > LONGEST_DAY
        span = Span(
            view or (View.YEAR if only_bills else View.MONTH), day or latest_day, point.zone
        )
        charts = _charts([accesses[i] for i in usage], point, span)
    return {
        "not_charted": others,
        **offer,
        "span": span,
        "charts": charts,
        "latest": to_datetime(extent.period.end, point.zone).replace(tzinfo=None),
        **_navigation(point, span, extent.period, latest_day),
    }


def _download_dates(periods: list[Period], point: ServiceDeliveryPoint) -> dict[str, str]:
    """The latest thirteen months that have any data."""
    if not periods:
        return {}
    earliest = local_date(min(period.start for period in periods), point.zone)
    last = max(earliest, local_date(max(period.end for period in periods) - 1, point.zone))
    return {"first": max(earliest, last - OFFERED).isoformat(), "last": last.isoformat()}


def _overall(each: list[Extent]) -> Extent:
    period = Period(min(e.period.start for e in each), max(e.period.end for e in each))
    return Extent(period, min(extent.shortest for extent in each))


def _charts(accesses: list[SeriesAccess], point: ServiceDeliveryPoint, span: Span) -> list[Chart]:
    """One for each unit, since those cannot be added up. Watt-hours come before var-hours."""
    by_unit = defaultdict(list)
    for access in sorted(accesses, key=lambda access: access.series.unit != "Wh"):
        by_unit[access.series.commodity, access.series.unit].append(access)
    charts = []
    for group in by_unit.values():
        bars = read_bars(group, span)
        if any(bar.totals for bar in bars):
            charts.append(chart_of(bars, point=point, span=span, measure=group[0].series.measure))
    return charts


def _navigation(
    point: ServiceDeliveryPoint, span: Span, extent: Period, latest_day: date
) -> dict[str, Any]:
    # Changing the view should land on readings, where this span has any.
    first_day = local_date(extent.start, span.zone)
    focus = min(max(span.day, first_day), latest_day) if span.period & extent else span.day
    return {
        "views": [(view, usage_url(point, Span(view, focus, span.zone))) for view in View],
        "previous_url": extent.start < span.period.start and usage_url(point, span.previous),
        "next_url": extent.end > span.period.end and usage_url(point, span.next),
        "latest_url": usage_url(point, replace(span, day=latest_day)),
    }
