"""The Position and Delivery facets."""

from dataclasses import dataclass

from market.cts.payloads.common import CtsStream, EiResponse, Interval
from market.cts.schema import Duration, PowerOfTen


@dataclass(frozen=True, slots=True, kw_only=True)
class EiRequestPosition:
    request_id: str
    requestor: str | None = None  # The token says who asks; this is never believed.
    position_party: str | None = None
    bounding_interval: Interval
    market_context: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiReplyPosition:
    response: EiResponse
    requestor: str | None = None
    position_party: str | None = None
    bounding_interval: Interval | None = None
    positions: list[CtsStream] | None = None
    market_contexts: list[str] | None = None  # Our extension: the market of each position.


@dataclass(frozen=True, slots=True, kw_only=True)
class EiRequestDelivery:
    request_id: str
    requestor: str | None = None  # The token says who asks; this is never believed.
    measurement_point: str
    bounding_interval: Interval
    resource_designator: int | None = None
    duration: Duration | None = None
    quantity_scale: PowerOfTen | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiReplyDelivery:
    response: EiResponse
    measurement_point: str | None = None
    bounding_interval: Interval | None = None
    delivered: CtsStream | None = None
    further_delivered: list[CtsStream] | None = None
    missing: list[Interval] | None = None
    supported_durations: list[Duration] | None = None
