"""The Quote facet. The list is our extension."""

from dataclasses import dataclass

from market.cts.payloads.common import CtsStream, EiResponse, SideName, TransactiveState
from market.cts.schema import Instant, Text


@dataclass(frozen=True, slots=True, kw_only=True)
class EiQuote:
    quote_id: str
    side: SideName | None = None
    prices: CtsStream
    quantities: CtsStream | None = None
    expiration_time: Instant | None = None
    transactive_state: TransactiveState | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreateQuote:
    request_id: str
    party_id: str | None = None
    counter_party_id: str | None = None
    resource_designator: int | None = None
    quote: EiQuote


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatedQuote:
    in_response_to: str
    party_id: str | None = None
    counter_party_id: str | None = None
    response: EiResponse
    quote_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCancelQuote:
    request_id: str
    party_id: str | None = None
    counter_party_id: str | None = None
    quote_ids: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCanceledQuote:
    in_response_to: str
    party_id: str | None = None
    counter_party_id: str | None = None
    response: EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class EiDistributeQuote:
    request_id: str
    party_id: str | None = None
    resource_designator: int | None = None
    quote: EiQuote


@dataclass(frozen=True, slots=True, kw_only=True)
class QuoteList:
    quotes: list[EiDistributeQuote]
    next: Text | None = None  # The URL of the rest.
