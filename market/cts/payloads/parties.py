"""The Party Registration facet."""

from dataclasses import dataclass

from market.cts.payloads.common import EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class RegistrationInfo:
    name: str
    measurement_points: list[str] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatePartyRegistration:
    request_id: str
    registree_party_id: str | None = None
    registration_info: RegistrationInfo


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCreatedPartyRegistration:
    response: EiResponse
    registration_id: str | None = None
    registree_party_id: str | None = None
    registrar_party_id: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCancelPartyRegistration:
    request_id: str
    registree_party_id: str | None = None
    registrar_party_id: str | None = None
    registration_id: list[str] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class EiCanceledPartyRegistration:
    responding_party_id: str | None = None
    registree_party_id: str | None = None
    registrar_party_id: str | None = None
    response: EiResponse


@dataclass(frozen=True, slots=True, kw_only=True)
class PartyRegistration:
    """Our extension. The measurement points go by the IDs of whoever asks."""

    party_id: str
    status: str
    auditor: bool
    measurement_points: list[str]


@dataclass(frozen=True, slots=True, kw_only=True)
class Parties:
    party_id: list[str]
