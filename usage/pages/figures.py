"""Quantities, money and times as the pages write them."""

from decimal import Decimal
from zoneinfo import ZoneInfo

from django.utils.dateformat import format as format_date
from iso4217 import Currency

from usage.series.decimals import COST_EXPONENT, divide_half_even, parse_decimal, to_decimal
from usage.series.periods import to_datetime
from usage.series.resampling import Total
from usage.series.units import Measure


def exact(total: Total, measure: Measure) -> str:
    return f"{to_decimal(total.value, total.exponent - measure.symbol_exponent):,f}"


def rounded(total: Total, measure: Measure) -> str:
    """For a headline: three or four digits, or the whole number if that has more."""
    exponent = total.exponent - measure.symbol_exponent
    whole_digits = len(str(abs(total.value))) + exponent
    places = max(0, (4 if whole_digits > 2 else 3) - whole_digits)
    return f"{_to_places(total.value, exponent, places):,f}"


def total_of(quantity: Decimal) -> Total:
    return Total(*parse_decimal(format(quantity, "f")), complete=True)


def money(amount: int, currency: str, *, exactly: bool = False) -> str:
    """In the currency's smallest coin or, `exactly`, with any further places that it has."""
    try:
        places = Currency(currency).exponent or 0
    except ValueError:
        places = 2
    figure = _to_places(amount, COST_EXPONENT, -COST_EXPONENT if exactly else places)
    own_places = len(format(figure, "f").partition(".")[2])
    return f"{figure:,.{max(places, own_places)}f}"


def moment(instant: int, zone: ZoneInfo, pattern: str = "j M Y, H:i") -> str:
    """A local time, with the zone's name where the clocks show it twice."""
    local = to_datetime(instant, zone)
    twice = local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset()
    text = format_date(local.replace(tzinfo=None), pattern)
    return f"{text} {local.tzname()}" if twice else text


def _to_places(value: int, exponent: int, places: int) -> Decimal:
    if exponent >= -places:
        return to_decimal(value, exponent)
    return to_decimal(divide_half_even(value, 10 ** (-places - exponent)), -places)
