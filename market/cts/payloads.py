"""Each CTS payload, declared once for every binding. See `market.cts.schema`."""

from dataclasses import dataclass
from enum import IntEnum

from market.cts.schema import Duration, Instant, PowerOfTen
from usage.series.periods import Period


class Resource(IntEnum):
    """CTS gives resource designators no numbers, so these are ours."""

    POWER = 1
    ENERGY = 2
    TRANSPORT = 3
    WATER_PRESSURE = 4
    WATER_FLOW = 5
    GAS_PRESSURE = 6
    GAS_FLOW = 7
    BANDWIDTH = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class Interval:
    dt_start: Instant
    duration: Duration

    @property
    def period(self) -> Period:
        return Period(self.dt_start, self.dt_start + self.duration)


@dataclass(frozen=True, slots=True, kw_only=True)
class EiResponse:
    response_code: int
    ref_id: str | None = None
    response_description: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class StreamInterval:
    uid: int | None = None
    stream_payload_value: int
    quality: str | None = None  # Our extension: doubts about the value, joined by "|".


@dataclass(frozen=True, slots=True, kw_only=True)
class CtsStream:
    resource_designator: int
    stream_start: Instant
    stream_interval_duration: Duration
    stream_payload_mantissa: PowerOfTen
    stream_intervals: list[StreamInterval]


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
