"""What the home page says of each point."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from django.utils.timesince import timesince

from portal.home.comparisons import Comparison, compare, whole_days
from portal.home.months import Months, read_months
from portal.home.sparks import Spark, spark_of
from usage.access import CustomerCaller, readable
from usage.models import Tenancy
from usage.pages.bills import BillRow, bill_row
from usage.pages.charts import NAMES, TWO_WAY_NAMES
from usage.pages.figures import moment, rounded
from usage.pages.links import usage_url
from usage.pages.spans import Span
from usage.pages.supplies import Supply, supplies_of
from usage.reading import Extent, extents, read_bills
from usage.series.days import LONGEST_DAY
from usage.series.periods import DAY, HOUR, Period, to_datetime, to_instant
from usage.series.resampling import add_up
from usage.series.units import Commodity, Direction, Measure
from usage.sharing.pages.holders import Holder, who_has_access
from usage.storage.loading import snapshot

LATE_AFTER = 3 * DAY  # Beyond the length of one reading. Most meters report a day or two behind.
_BILLS_SINCE = 400 * DAY


@dataclass(frozen=True, slots=True, kw_only=True)
class Freshness:
    until: str
    age: str
    is_late: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    span: Span
    unit: str
    totals: list[tuple[str, str]]
    comparisons: list[Comparison]  # Empty until this month has a whole day.
    spark: Spark


@dataclass(frozen=True, slots=True, kw_only=True)
class Card:
    tenancy: Tenancy
    url: str
    starts: str = ""  # If that is still to come.
    summary: Summary | None = None
    freshness: Freshness | None = None
    only_bills: bool = False
    bill: BillRow | None = None
    holders: list[Holder] = field(default_factory=list)


def read_cards(
    caller: CustomerCaller, tenancies: Sequence[Tenancy], *, now: datetime
) -> list[Card]:
    """A point's readings come from all the caller's time there, under whatever agreement."""
    instant = to_instant(now)
    there = caller.tenancies(now).filter(point__in=[tenancy.point_id for tenancy in tenancies])
    point_of = dict(there.values_list("pk", "point_id"))
    with snapshot():
        accesses = readable(caller, now=now, tenancy_ids=list(point_of))
        at_point = defaultdict(list)
        for access, extent in zip(accesses, extents(accesses), strict=True):
            at_point[access.series.point_id].append((access, extent))
        each = {pk: supplies_of(*zip(*own, strict=True)) for pk, own in at_point.items()}
        main = {pk: supplies[0] for pk, supplies in each.items() if supplies}
        months = dict(zip(main, read_months(list(main.values()), now=now), strict=True))
        recent = read_bills(accesses, Period(instant - _BILLS_SINCE))
    bills = {read.access.series.point_id: read.bill for read in recent}
    holders = who_has_access(caller.user, now=now)

    cards = []
    for tenancy in tenancies:
        point = tenancy.point
        card = Card(tenancy=tenancy, url=usage_url(point), holders=holders.get(tenancy.pk, []))
        if tenancy.period.start > instant:
            card = replace(card, starts=moment(tenancy.period.start, point.zone, "j M Y"))
        if bill := bills.get(point.pk):
            row = bill_row(bill, commodity=Commodity(point.commodity), zone=point.zone)
            card = replace(card, bill=row)
        if supply := main.get(point.pk):
            card = _with_readings(card, supply, months[point.pk], instant)
        cards.append(card)
    return cards


def _with_readings(card: Card, supply: Supply, months: Months, instant: int) -> Card:
    return replace(
        card,
        summary=_summary(months, supply.measure, instant),
        freshness=_freshness(supply.extent, months.this.span, instant),
        only_bills=supply.extent.shortest > LONGEST_DAY,
    )


def _freshness(extent: Extent, span: Span, instant: int) -> Freshness:
    age = instant - extent.period.end
    since = timesince(to_datetime(extent.period.end), to_datetime(instant), depth=1)
    # Bills come some days after their period ends, and months differ in length.
    allowed = extent.shortest * 2 if extent.shortest > LONGEST_DAY else extent.shortest + LATE_AFTER
    return Freshness(
        until=moment(extent.period.end, span.zone),
        age=f"{since} ago" if age >= 2 * HOUR else "Up to date",
        is_late=age > allowed,
    )


def _summary(months: Months, measure: Measure, instant: int) -> Summary | None:
    bars, span = months.this.bars, months.this.span
    present = {way for bar in bars for way in bar.totals}
    if not present:
        return None
    ways = sorted(present - {Direction.NET} or present, key=list(Direction).index)
    names = TWO_WAY_NAMES if Direction.RECEIVED in ways else NAMES
    sums = [add_up([bar.totals[way] for bar in bars if way in bar.totals]) for way in ways]
    these, *others = (
        whole_days(month.bars, ways[0], month.span, until=instant)
        for month in (months.this, months.last, months.last_year)
    )
    return Summary(
        span=span,
        unit=measure.symbol,
        totals=[(names[w], rounded(total, measure)) for w, total in zip(ways, sums, strict=True)],
        comparisons=[
            compare(these, those, month=month.span.title, measure=measure)
            for those, month in zip(others, (months.last, months.last_year), strict=True)
            if these
        ],
        spark=spark_of(bars, span.period),
    )
