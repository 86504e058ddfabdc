"""The Transaction facet. The feed is our extension."""

from dataclasses import dataclass

from market.cts.payloads.common import EiResponse, TransactiveState
from market.cts.payloads.tenders import EiTender


@dataclass(frozen=True, slots=True, kw_only=True)
class EiTransaction:
    transaction_id: str
    tender: EiTender
    transactive_state: TransactiveState | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreateTransaction:
    request_id: str
    party_id: str | None = None
    counter_party_id: str | None = None
    market_transaction_id: str | None = None
    sequence: int | None = None  # Our extension: its place in the party's feed.
    acknowledged: bool | None = None  # Our extension, in the feed.
    transaction: EiTransaction


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatedTransaction:
    transaction_id: str
    party_id: str | None = None
    counter_party_id: str | None = None
    response: EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class TransactionPage:
    transactions: list[EiCreateTransaction]
    sequence: int  # Resume after this.


@dataclass(frozen=True, slots=True, kw_only=True)
class EiSubscribeTransactions:
    """Our extension: have transactions posted to the caller's notification URL, or no longer."""

    request_id: str
    party_id: str | None = None
    notify: bool
