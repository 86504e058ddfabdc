"""Energy prices from quote streams."""

from zoneinfo import ZoneInfo

from usage.formats.fields import check_interval, refusing
from usage.formats.prices import Price
from usage.formats.streams.model import BoundInterval
from usage.formats.streams.reader import one_series, unit_of, value_of
from usage.formats.xmlstream import Document
from usage.series.periods import DAY, HOUR
from usage.series.runs import Reading

_MEGA = 6


def read(
    document: Document, zone: ZoneInfo, *, currency: str, time_zone: str | None
) -> list[Price]:
    """In order, and for each MWh. The market is the outermost context, and bequeaths `zone`."""
    intervals = one_series(document, "quote", zone=zone, time_zone=time_zone)
    return [_price(one, currency) for one in intervals]


def _price(one: BoundInterval, currency: str) -> Price:
    with refusing(one.line):
        check_interval(one.start, one.end, may_be_instant=False)
        (unit, scale), (value, exponent) = unit_of(one.payload), value_of(one.payload)
        if one.end - one.start > DAY + HOUR:
            raise ValueError("a price holds for a day at most")
        if unit != "Wh":
            raise ValueError("a price is for each Wh, kWh or MWh")
        if (stated := one.payload.get("currency", currency)).upper() != currency:
            raise ValueError(f"the price is in {stated[:40]!r}, but the market's is {currency}")
    reading = Reading(one.start, one.end - one.start, value, exponent + _MEGA - scale)
    return Price(one.line or 1, reading)
