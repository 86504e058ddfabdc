"""The Ticker facet. The page of entries is our extension."""

from dataclasses import dataclass

from market.cts.payloads.common import EiResponse, Interval, SideName
from market.cts.schema import Instant


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreateTicker:
    request_id: str
    party_id: str | None = None
    market_context: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatedTicker:
    in_response_to: str
    ticker_id: str | None = None
    ticker_endpoint: str | None = None
    response: EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCancelTicker:
    request_id: str
    party_id: str | None = None
    ticker_id: str


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCanceledTicker:
    in_response_to: str
    response: EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class EiDistributeTicker:
    request_id: str | None = None
    party_id: str | None = None
    ticker_id: str
    ticker_endpoint: str | None = None
    market_context: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class TickerEntry:
    sequence: int
    ticker_id: str | None = None
    market_context: str
    resource_designator: int
    interval: Interval
    price: int
    quantity: int
    side: SideName | None = None  # The taker's. An auction has none.
    sale_time: Instant


@dataclass(frozen=True, slots=True, kw_only=True)
class TickerPage:
    entries: list[TickerEntry]
    sequence: int  # Resume after this.
