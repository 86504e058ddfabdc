"""Reading the book. Expiry is worked out from the time given, so it waits for no job."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, Count, F, Q, QuerySet, Sum, TextChoices, When

from market.models import Instrument, Market, Party, Side, Tender, Transaction
from market.models.trades import UNSPENT
from market.trading.instruments import starts_within
from usage.series.periods import Period, to_datetime, to_instant
from usage.series.runs import Reading, Run, pack


class State(TextChoices):
    OPEN = "open"
    PARTLY_FILLED = "partly_filled", "Partly filled"
    FILLED = "filled"
    EXPIRED = "expired"
    CANCELLED = "cancelled"


class Level(NamedTuple):
    price: int
    quantity: int
    tenders: int


class Depth(NamedTuple):
    """Best price first."""

    bids: list[Level]
    asks: list[Level]


def open_tenders(*, now: datetime) -> QuerySet[Tender]:
    """Every tender that can still trade, bilateral ones too. Filter it by party or instrument."""
    awaiting_auction = Q(
        counterparty=None,
        instrument__market__engine=Market.Engine.AUCTION,
        instrument__cleared_at=None,
        expires_at__gte=F("instrument__gate_closes_at"),
    )
    return Tender.objects.filter(UNSPENT, Q(expires_at__gt=now) | awaiting_auction).order_by("pk")


def awaits_auction(tender: Tender) -> bool:
    """Whether it lasts until the gate closure of an auction that has yet to clear."""
    instrument = tender.instrument
    return (
        tender.counterparty_id is None
        and instrument.cleared_at is None
        and tender.expires_at >= instrument.gate_closes_at
        and instrument.market.engine == Market.Engine.AUCTION
    )


def tender_state(tender: Tender, *, now: datetime) -> State:
    """For many tenders, select `instrument__market` with them."""
    if not tender.remaining:
        return State.FILLED
    if tender.withdrawn_at:
        return State.CANCELLED
    if tender.expires_at <= now and not awaits_auction(tender):
        return State.EXPIRED
    return State.OPEN if tender.remaining == tender.quantity else State.PARTLY_FILLED


def depth(market: Market, start: int, *, now: datetime, advertised_only: bool = False) -> Depth:
    """The open quantity at each price of one instrument. It names nobody."""
    tenders = open_tenders(now=now).filter(
        instrument__market=market, instrument__start=to_datetime(start), counterparty=None
    )
    if advertised_only:
        tenders = tenders.filter(advertised=True)
    levels = tenders.values("side", "price").annotate(total=Sum("remaining"), count=Count("pk"))
    sides: dict[str, list[Level]] = {Side.BUY: [], Side.SELL: []}
    for row in levels.order_by("price"):
        sides[row["side"]].append(Level(row["price"], row["total"], row["count"]))
    return Depth(bids=sides[Side.BUY][::-1], asks=sides[Side.SELL])


def position_runs(party: Party, market: Market, period: Period) -> list[Run]:
    """Bought less sold, in each instrument wholly inside `period`, which the caller bounds.

    There is one run unless the grid breaks, and none if no instrument fits.
    """
    inside = Q(
        instrument__market=market,
        instrument__start__gte=to_datetime(period.start),
        instrument__start__lt=to_datetime(period.end),
    )
    net, product = _net_by_start(party, inside), market.product
    return pack(
        Reading(start, product.duration, net.get(start, 0), product.quantity_scale)
        for start in starts_within(market, period)
    )


def exposures(
    party: Party, instruments: Collection[Instrument], *, now: datetime
) -> Counter[tuple[int, str]]:
    """By start and side, how far a party would be that way if its tenders that way all filled."""
    exposure: Counter[tuple[int, str]] = Counter()
    for start, net in _net_by_start(party, Q(instrument__in=instruments)).items():
        exposure[start, Side.BUY], exposure[start, Side.SELL] = net, -net
    tenders = open_tenders(now=now).filter(party=party, instrument__in=instruments).order_by()
    for row in tenders.values("instrument__start", "side").annotate(total=Sum("remaining")):
        exposure[to_instant(row["instrument__start"]), row["side"]] += row["total"]
    return exposure


def _net_by_start(party: Party, among: Q) -> dict[int, int]:
    signed = Case(When(buyer=party, then=F("quantity")), default=-F("quantity"))
    trades = Transaction.objects.filter(among, Q(buyer=party) | Q(seller=party))
    rows = trades.values("instrument__start").annotate(net=Sum(signed))
    return {to_instant(row["instrument__start"]): row["net"] for row in rows}
