"""Bills put into words and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from django.utils.dateformat import format as format_date

from usage.formats.bills import Bill, Measurement
from usage.pages.bars import Bar
from usage.pages.charts import Chart, chart_of
from usage.pages.figures import exact, money, total_of
from usage.pages.links import Link
from usage.pages.spans import Span
from usage.series.days import local_date
from usage.series.periods import Period
from usage.series.qualities import is_estimate
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure


@dataclass(frozen=True, slots=True, kw_only=True)
class BillRow:
    label: str
    used: str
    amount: str
    estimated: bool
    lines: list[tuple[str, str]]


def days_label(period: Period, zone: ZoneInfo) -> str:
    days = local_date(period.start, zone), local_date(period.end - 1, zone)
    return " to ".join(format_date(day, "j M Y") for day in days)


def bill_row(bill: Bill, *, commodity: Commodity, zone: ZoneInfo) -> BillRow:
    def priced(amount: int | None) -> str:
        return "" if amount is None else f"{money(amount, bill.currency)} {bill.currency}".strip()

    def measured(found: Measurement | None) -> str:
        if not found:
            return ""
        measure = _measure(commodity, found.unit)
        return f"{exact(total_of(found.quantity), measure)} {measure.symbol}"

    lines = [("Tariff", bill.tariff), ("Peak demand", measured(bill.peak))]
    for item in bill.items:
        figures = filter(None, [measured(item.measurement), priced(item.amount)])
        lines.append((item.note or "Other", " · ".join(figures)))
    lines.append(("Other charges", priced(bill.additional or None)))
    return BillRow(
        label=days_label(bill.period, zone),
        used=measured(bill.consumption),
        amount=priced(bill.amount),
        estimated=is_estimate(bill.quality),
        lines=[(name, figure) for name, figure in lines if figure],
    )


def bills_chart(
    bills: Sequence[Bill], *, commodity: Commodity, span: Span, link: Link, draw_cost: bool
) -> Chart | None:
    """For a time with bills and no readings: those in the latest one's unit and currency."""
    used = [(bill, bill.consumption) for bill in bills if bill.consumption]
    if not used:
        return None
    unit, currency = used[-1][1].unit, used[-1][0].currency
    bars = []
    for bill, consumption in used:
        if consumption.unit == unit:
            cost = bill.amount if bill.currency == currency else None
            total = total_of(consumption.quantity)._replace(quality=bill.quality, cost=cost)
            bars.append(Bar(bill.period, {Direction.DELIVERED: total, Direction.NET: total}, False))
    measure = _measure(commodity, unit)
    return chart_of(
        bars, span=span, measure=measure, currency=currency, link=link, draw_cost=draw_cost
    )


def _measure(commodity: Commodity, unit: str) -> Measure:
    return Measure(commodity, BASE_UNITS[unit], Direction.DELIVERED, unit)
