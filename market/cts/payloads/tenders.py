"""The Tender facet. Declining a tender and listing tenders are our extensions."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from market.cts.payloads.common import EiResponse, Interval, SideName, TransactiveState
from market.cts.schema import Instant, Text, Wire


class CancelReason(StrEnum):
    REQUESTED = "REQUESTED"
    SUPERVISORY = "SUPERVISORY"


@dataclass(frozen=True, slots=True, kw_only=True)
class EiTender:
    tender_id: str
    interval: Interval
    side: SideName
    quantity: int
    price: int
    expiration_time: Instant | None = None
    integral_only: bool | None = None
    transactive_state: TransactiveState | None = None
    advertised: bool | None = None  # Our extension: other parties may see it.


@dataclass(frozen=True, slots=True, kw_only=True)
class _TenderRequest:
    request_id: str
    party_id: str | None = None
    counter_party_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class _TenderReply:
    in_response_to: str
    party_id: str | None = None
    counter_party_id: str | None = None
    response: EiResponse
    responses: list[EiResponse]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreateTender(_TenderRequest):
    resource_designator: int | None = None
    tender: list[EiTender]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatedTender(_TenderReply):
    tender_id: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCancelTender(_TenderRequest):
    tender_ids: Annotated[list[str], Wire("tenderIDs")]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCanceledResponse:
    tender_id: str
    success: bool
    remaining_quantity: int
    cancel_reason: CancelReason | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCanceledTender(_TenderReply):
    canceled_response: list[EiCanceledResponse]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiDistributeTender(_TenderRequest):
    resource_designator: int | None = None
    tender: list[EiTender]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiDeclineTender(_TenderRequest):
    tender_ids: Annotated[list[str], Wire("tenderIDs")]


@dataclass(frozen=True, slots=True, kw_only=True)
class EiDeclinedTender(_TenderReply):
    pass


@dataclass(frozen=True, slots=True, kw_only=True)
class TenderEntry:
    party_id: str | None = None
    counter_party_id: str | None = None
    tender: EiTender
    remaining_quantity: int
    state: str


@dataclass(frozen=True, slots=True, kw_only=True)
class TenderList:
    tenders: list[TenderEntry]
    next: Text | None = None  # The URL of the rest.
