"""The types that the facets share."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Annotated

from market.cts.schema import Duration, Instant, PowerOfTen, Text, Words
from usage.series.periods import Period

SideName = Annotated[str, Words(("buy", "sell"))]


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


class TransactiveState(StrEnum):
    TENDER = "tender"
    TRANSACTION = "transaction"
    DELIVERY = "delivery"
    PUBLICATION = "publication"


@dataclass(frozen=True, slots=True, kw_only=True)
class Interval:
    dt_start: Instant
    duration: Duration

    @property
    def period(self) -> Period:
        return Period(self.dt_start, self.dt_start + self.duration)


@dataclass(frozen=True, slots=True, kw_only=True)
class TermViolated:
    term: str
    response_description: Text


@dataclass(frozen=True, slots=True, kw_only=True)
class EiResponse:
    response_code: int
    ref_id: str | None = None
    created_date_time: Instant | None = None
    response_description: Text | None = None
    response_terms_violated: list[TermViolated] | None = None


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
