"""The Market facet, and our descriptions of the marketplace and its markets."""

from dataclasses import dataclass

from market.cts.payloads.common import EiResponse
from market.cts.schema import upper_case


@upper_case
@dataclass(frozen=True, slots=True, kw_only=True)
class ProductTerms:
    r_id: int
    t_grain: int
    q_scale: int
    q_grain: int
    price_grain: int
    market: str
    warrant: str | None = None


@upper_case
@dataclass(frozen=True, slots=True, kw_only=True)
class MarketTerms:
    name: str
    currency: str
    tz: str
    mpartyid: str
    mplace: str
    t_offset: int
    price_frac: int
    bilateral_ok: int  # 1 is yes and 2 is no.
    r_id: int
    product: ProductTerms


@dataclass(frozen=True, slots=True, kw_only=True)
class EiRequestMarketCharacteristics:
    request_id: str | None = None
    party_id: str | None = None
    market_context: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiReplyMarketCharacteristics:
    response: EiResponse
    terms: MarketTerms | None = None
    # Our extensions, as in MarketDescription.
    engine: str | None = None
    halted: bool | None = None
    gate_lead: int | None = None
    gate_time: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MarketDescription:
    id: str
    market_context: str
    engine: str
    unit: str | None = None
    halted: bool | None = None
    gate_lead: int | None = None  # Seconds.
    gate_time: str | None = None
    horizon_days: int | None = None
    terms: MarketTerms


@dataclass(frozen=True, slots=True, kw_only=True)
class ResourceDescription:
    resource_designator: int
    name: str
    unit: str


@dataclass(frozen=True, slots=True, kw_only=True)
class MarketplaceDescription:
    name: str
    market_context: str
    resources: list[ResourceDescription] | None = None
    markets: list[MarketDescription]
