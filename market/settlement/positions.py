"""A party's trades in all products of a resource, spread over settlement intervals."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Q

from market.models import Party, SettlementTerms, Transaction
from market.settlement.amounts import COST_PLACES, QUANTITY_PLACES, share
from usage.series.periods import DAY, Period, to_datetime


@dataclass(slots=True)
class Position:
    quantity: Fraction = Fraction()
    cost: Fraction = Fraction()
    in_other_currency: bool = False  # Some trade's cost is left out.


def positions(party: Party, terms: SettlementTerms, intervals: Sequence[Period]) -> list[Position]:
    """Each trade is spread by itself, so its buyer and seller get the same shares."""
    found = [Position() for _ in intervals]
    ends = [interval.end for interval in intervals]
    trades = Transaction.objects.filter(
        Q(buyer=party) | Q(seller=party),
        instrument__market__product__resource__designator=terms.resource.designator,
        instrument__start__gt=to_datetime(intervals[0].start - DAY),
        instrument__start__lt=to_datetime(ends[-1]),
    ).values_list(
        "buyer",
        "quantity",
        "price",
        "instrument__start",
        "instrument__end",
        "instrument__market__product__quantity_scale",
        "instrument__market__price_fraction",
        "instrument__market__currency",
    )
    for buyer, count, price, start, end, scale, fraction, currency in trades:
        whole, bought = Period.between(start, end), count if buyer == party.pk else -count
        quantity, cost = bought * Fraction(10) ** scale, Fraction(bought * price, 10**fraction)
        for index in range(bisect_right(ends, whole.start), len(intervals)):
            interval, position = intervals[index], found[index]
            if interval.start >= whole.end:
                break
            position.quantity += share(quantity, whole, interval, places=QUANTITY_PLACES)
            if currency == terms.currency:
                position.cost += share(cost, whole, interval, places=COST_PLACES)
            else:
                position.in_other_currency = True
    return found
