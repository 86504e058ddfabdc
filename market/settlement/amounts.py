"""Exact sums and shares. All rounding is to the nearest, with ties going to the even digit."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from usage.series.decimals import to_decimal
from usage.series.periods import Period

QUANTITY_PLACES = 6  # Of the resource's unit: the finest that a market can trade.
COST_PLACES = 9  # Of the currency: the finest that a market can price.
PRICE_PLACES = 18  # For each of the resource's unit.
_EVERY_PLACE = 60


def rounded(amount: Fraction, places: int = _EVERY_PLACE) -> Decimal:
    """By default it keeps every digit that a reading times a price can have."""
    return to_decimal(round(amount * 10**places), -places)


def exact_sum(amounts: Iterable[Decimal | str | None]) -> Fraction:
    return sum((Fraction(amount) for amount in amounts if amount), Fraction())


def money(amount: Fraction, places: int) -> str:
    """Rounded to a currency's smallest unit, with all of its places."""
    return f"{rounded(amount, places):.{places}f}"


def share(amount: Fraction, whole: Period, part: Period, *, places: int) -> Fraction:
    """What falls in `part` of an amount spread evenly over `whole`.

    The running total is rounded, not the share, so shares add up to the amount. The share of a
    negated amount is the negated share.
    """

    def until(instant: int) -> Fraction:
        if instant >= whole.end:
            return amount
        return round(amount * max(instant - whole.start, 0) / whole.duration, places)

    return until(part.end) - until(part.start)
