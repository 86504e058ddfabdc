"""The tenders of one form, which are reviewed together and placed together, once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from hashlib import sha256
from typing import NamedTuple

from django.db import transaction

from market import units
from market.models import Market, Party, Side, Tender
from market.trading.tendering import Order, Rejection, place_tenders

_CENT = Decimal("0.01")


class Draft(NamedTuple):
    """In the market's integers."""

    start: int
    side: str
    quantity: int
    price: int

    @property
    def cost(self) -> int:
        """Were it all to trade at its price. What would be received is negative."""
        return self.quantity * self.price * (1 if self.side == Side.BUY else -1)


@dataclass(frozen=True, slots=True, kw_only=True)
class Batch:
    market: Market
    party: Party
    counterparty: Party | None
    drafts: Sequence[Draft]
    nonce: str  # Given out with the empty form.

    def orders(self) -> list[Order]:
        """Their IDs follow from the form and all it says, so sending it again repeats them."""
        said = (self.nonce, self.market.pk, self.counterparty and self.counterparty.pk, self.drafts)
        key = sha256(repr(said).encode()).hexdigest()[:16]
        duration = self.market.product.duration
        return [
            Order(mrid=f"web-{key}-{number}", duration=duration, **draft._asdict())
            for number, draft in enumerate(self.drafts, 1)
        ]

    @property
    def most_to_pay(self) -> Decimal:
        """Nothing that would be received is set against it, since that might not trade."""
        paid = sum(draft.cost for draft in self.drafts if draft.cost > 0)
        return units.money(self.market, paid).quantize(_CENT, ROUND_CEILING)

    @property
    def least_to_receive(self) -> Decimal:
        received = sum(-draft.cost for draft in self.drafts if draft.cost < 0)
        return units.money(self.market, received).quantize(_CENT, ROUND_FLOOR)

    def total(self, side: str) -> int:
        return sum(draft.quantity for draft in self.drafts if draft.side == side)

    def is_placed(self) -> bool:
        return self.party.tenders.filter(mrid=self.orders()[0].mrid).exists()


class Outcome(NamedTuple):
    placed: list[Tender]
    refused: dict[int, Rejection]  # By start.


def rehearse(batch: Batch, *, now: datetime) -> dict[int, Rejection]:
    """What the market would refuse, by start. It is really asked, and then all is undone."""
    with transaction.atomic():
        refused = place_batch(batch, now=now).refused
        transaction.set_rollback(True)
    return refused


@transaction.atomic
def place_batch(batch: Batch, *, now: datetime) -> Outcome:
    """All or none, since the customer agreed to a total."""
    results = place_tenders(
        batch.market, batch.party, batch.orders(), counterparty=batch.counterparty, now=now
    )
    refused = {
        draft.start: result
        for draft, result in zip(batch.drafts, results, strict=True)
        if isinstance(result, Rejection)
    }
    if refused:
        transaction.set_rollback(True)
        return Outcome([], refused)
    return Outcome([result for result in results if isinstance(result, Tender)], {})
