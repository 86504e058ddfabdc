"""What the usage page shows to one login."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import Case, QuerySet, When

from usage.access import CustomerCaller, SeriesAccess, readable
from usage.formats.bills import Bill
from usage.models import ServiceDeliveryPoint, Tenancy
from usage.pages.bills import bill_row, bills_chart
from usage.pages.download import OFFERED
from usage.pages.embedded import read_charts
from usage.pages.figures import moment
from usage.pages.links import usage_url
from usage.pages.navigation import navigation, opening_span, overall
from usage.pages.patterns import read_patterns
from usage.pages.spans import Span, View
from usage.pages.supplies import Supply, supplies_of
from usage.reading import Extent, extents, read_bills
from usage.series.days import LONGEST_DAY, local_date
from usage.series.periods import HOUR, Period
from usage.series.units import Commodity
from usage.storage.loading import snapshot

MOST_LISTED = 8  # With more points than this, the home page is where to choose one.


@dataclass(frozen=True, slots=True, kw_only=True)
class Asked:
    """What the page's address says. With no `day`, it opens on the latest readings."""

    view: View | None = None
    day: date | None = None
    show: str = ""
    table: bool = False
    hours: bool = False  # Whether a year has its heat map and peak, which need every reading.

    def kept(self, **changes: str) -> dict[str, str]:
        """The part of the address that stays from one span to the next."""
        own = {"show": self.show, "table": "1" * self.table, "hours": "1" * self.hours}
        return {name: value for name, value in (own | changes).items() if value}


def find_point(caller: CustomerCaller, mrid: str, *, now: datetime) -> ServiceDeliveryPoint | None:
    """One that the caller holds or once held."""
    if "\0" in mrid:
        return None
    tenancy = _held(caller, now).filter(point__mrid=mrid).first()
    return tenancy.point if tenancy else None


def first_points(caller: CustomerCaller, *, now: datetime) -> list[ServiceDeliveryPoint]:
    """Those that the caller holds, and then those once held, up to one more than MOST_LISTED."""
    points: dict[int, ServiceDeliveryPoint] = {}
    for tenancy in _held(caller, now).iterator(chunk_size=2 * MOST_LISTED):
        points.setdefault(tenancy.point_id, tenancy.point)
        if len(points) > MOST_LISTED:
            break
    return list(points.values())


def _held(caller: CustomerCaller, now: datetime) -> QuerySet[Tenancy]:
    standing = Case(When(end__lte=now, then=2), When(start__gt=now, then=1), default=0)
    return caller.tenancies(now).select_related("point").order_by(standing, "pk")


def point_overview(
    caller: CustomerCaller, point: ServiceDeliveryPoint, asked: Asked, *, now: datetime
) -> dict[str, Any]:
    """The template's context for one point."""
    held = list(caller.tenancies(now).filter(point=point))
    ends = [tenancy.period.end for tenancy in held if tenancy.end and tenancy.end <= now]
    with snapshot():
        accesses = readable(caller, now=now, tenancy_ids=[tenancy.pk for tenancy in held])
        reach = extents(accesses)
        supplies = supplies_of(accesses, reach)
        bills = [read.bill for read in read_bills(accesses)]
        read = [(a.series.measure, e.period) for a, e in zip(accesses, reach, strict=True) if e]
        context: dict[str, Any] = {
            "not_charted": sorted({str(measure) for measure, _ in read if not measure.is_usage}),
            "ended": held and len(ends) == len(held) and moment(max(ends), point.zone, "j M Y"),
            **_download_dates([*(p for _, p in read), *(bill.period for bill in bills)], point),
        }
        if supplies or bills:
            context |= _span_context(point, accesses, supplies, bills, asked)
    return context


def _span_context(
    point: ServiceDeliveryPoint,
    accesses: list[SeriesAccess],
    supplies: list[Supply],
    bills: list[Bill],
    asked: Asked,
) -> dict[str, Any]:
    read = [supply.extent for supply in supplies]
    billed = [Extent(bill.period, bill.period.duration) for bill in bills]
    opening, extent = overall(read or billed), overall(read + billed).period
    span = opening_span(opening, point.zone, view=asked.view, day=asked.day)
    link = partial(usage_url, point, **asked.kept())
    commodity, draw_cost = Commodity(point.commodity), asked.show == "cost"
    bills = [bill for bill in bills if bill.period & span.period]

    charts = read_charts(supplies, span, link, draw_cost=draw_cost)
    context: dict[str, Any] = {}
    if charts and (span.view is not View.YEAR or asked.hours):
        main = next((s for s in supplies if s.extent.period & span.period), supplies[0])
        context |= read_patterns(accesses, main, span, link)
    elif charts and opening.shortest <= HOUR:
        context["hours_url"] = usage_url(point, span, **asked.kept(hours="1"))
    elif not charts:
        chart = bills_chart(bills, commodity=commodity, span=span, link=link, draw_cost=draw_cost)
        charts, context["from_bills"] = [chart] if chart else [], bool(chart)
    shown = span.period & extent
    return context | {
        **navigation(span, extent, link),
        "charts": charts,
        "bills": [bill_row(bill, commodity=commodity, zone=point.zone) for bill in reversed(bills)],
        "latest": read and moment(opening.period.end, point.zone),
        "coarse": _coarseness(opening.shortest),
        "usage_url": usage_url(point, span, **asked.kept(show="")),
        "cost_url": usage_url(point, span, **asked.kept(show="cost")),
        "shown_days": shown and _days(shown, span),
    }


def _coarseness(shortest: int) -> str:
    if shortest > LONGEST_DAY:
        return "once for each bill"
    return "" if shortest <= HOUR else "less often than once an hour"


def _days(period: Period, span: Span) -> list[str]:
    return [local_date(at, span.zone).isoformat() for at in (period.start, period.end - 1)]


def _download_dates(periods: list[Period], point: ServiceDeliveryPoint) -> dict[str, str]:
    """The latest thirteen months that have any data."""
    if not periods:
        return {}
    earliest = local_date(min(period.start for period in periods), point.zone)
    last = max(earliest, local_date(max(period.end for period in periods) - 1, point.zone))
    return {"first": max(earliest, last - OFFERED).isoformat(), "last": last.isoformat()}
