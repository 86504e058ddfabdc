"""Tenders and transactions in people's units, with no word of who was on the other side."""

from collections.abc import Iterator

from market import units
from market.models import Party, Tender, Transaction
from market.parties.erasure import trades_of
from portal.accounts.models import User
from portal.privacy.export.tables import as_csv

_SHARED = ["market", "start", "end", "quantity", "unit", "price", "price_unit"]
_MARKET = "instrument__market__product__resource"


def tenders(user: User) -> Iterator[str]:
    own = Tender.objects.filter(party__customer__users=user).select_related("party", _MARKET)
    rows = (
        [
            *(one.party.mrid, one.mrid, one.side, *_terms(one)),
            units.human_quantity(one.instrument.market, one.remaining),
            *(one.created_at, one.expires_at, one.withdrawn_at),
        ]
        for one in own.order_by("pk").iterator()
    )
    times = ["created_at", "expires_at", "withdrawn_at"]
    return as_csv(["party", "tender", "side", *_SHARED, "remaining", *times], rows)


def transactions(user: User) -> Iterator[str]:
    rows = (
        [party.mrid, t.pk, "buy" if t.buyer_id == party.pk else "sell", *_terms(t), t.traded_at]
        for party in Party.objects.filter(customer__users=user).order_by("pk")
        for t in trades_of(party).select_related(_MARKET).order_by("pk").iterator()
    )
    return as_csv(["party", "transaction", "side", *_SHARED, "traded_at"], rows)


def _terms(one: Tender | Transaction) -> list[object]:
    market = one.instrument.market
    return [
        *(market.mrid, one.instrument.start, one.instrument.end),
        *(units.human_quantity(market, one.quantity), units.quantity_unit(market)),
        *(units.human_price(market, one.price), units.price_unit(market)),
    ]
