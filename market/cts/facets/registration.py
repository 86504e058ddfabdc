"""The Party Registration facet. A party's registrationId is its party ID."""

from market.cts.payloads import (
    EiCanceledPartyRegistration,
    EiCancelPartyRegistration,
    EiCreatedPartyRegistration,
    EiCreatePartyRegistration,
    EiResponse,
    Parties,
    PartyRegistration,
)
from market.cts.registry import MARKETPLACE, Call, Failure, operation, resource
from market.models import Party
from market.parties import metering
from market.parties.acting import may_trade
from market.parties.registration import (
    RegistrationRefused,
    cancel_party,
    claims_of,
    register_party,
)
from usage.models import Customer

PENDING = 300
MAX_POINTS = 1000


@operation(EiCreatePartyRegistration, place=MARKETPLACE, replayed=True)
def create_registration(
    request: EiCreatePartyRegistration, call: Call
) -> EiCreatedPartyRegistration:
    try:
        party = _register(request, call)
    except RegistrationRefused as refusal:
        return EiCreatedPartyRegistration(
            response=_response(request.request_id, refusal.code, str(refusal))
        )
    response = _response(request.request_id, 200)
    if party.status == Party.Status.PENDING:
        waiting = f"Staff must approve it. Its status is at {call.url('registration')}."
        response = _response(request.request_id, PENDING, waiting)
    return EiCreatedPartyRegistration(
        response=response, registration_id=party.mrid, registree_party_id=party.mrid
    )


def _register(request: EiCreatePartyRegistration, call: Call) -> Party:
    caller, points = call.caller, request.registration_info.measurement_points or []
    if not may_trade(caller):
        raise RegistrationRefused(403, "Staff have not yet approved this application.")
    if len(points) > MAX_POINTS:
        raise RegistrationRefused(400, f"measurementPoints: give at most {MAX_POINTS} at a time.")
    delegation = caller.authorisation_id
    return register_party(
        owner=Customer.objects.get(authorisations=delegation) if delegation else caller.third_party,
        name=request.registration_info.name,
        wanted_id=request.registree_party_id,
        claims=claims_of(caller, points, now=call.now),
        now=call.now,
    )


@operation(EiCancelPartyRegistration, place=MARKETPLACE, replayed=True)
def cancel_registration(
    request: EiCancelPartyRegistration, call: Call
) -> EiCanceledPartyRegistration:
    party, named = call.party, {request.registree_party_id, *(request.registration_id or [])}
    if party is None or named - {None, party.mrid}:
        refusal = "A token can cancel only the registration of the party that it acts as."
        code = 403 if party else 404
        return EiCanceledPartyRegistration(response=_response(request.request_id, code, refusal))
    cancel_party(party, now=call.now)
    return EiCanceledPartyRegistration(
        responding_party_id=request.registrar_party_id,
        registree_party_id=party.mrid,
        registrar_party_id=request.registrar_party_id,
        response=_response(request.request_id, 200),
    )


@resource("registration", place=MARKETPLACE)
def own_registration(call: Call) -> PartyRegistration:
    if call.party is None:
        raise Failure(404, "This token acts as no party. Send an EiCreatePartyRegistration.")
    return _describe(call.party, metering.point_ids(call.caller, call.party, now=call.now))


@resource("registration/{party_id}", place=MARKETPLACE)
def registration_of(call: Call, *, party_id: str) -> PartyRegistration:
    if call.party and call.party.mrid == party_id:
        return own_registration(call)
    audits = metering.is_auditing(call.caller, call.party) and party_id.isprintable()
    party = Party.objects.filter(mrid=party_id).first() if audits else None
    if party is None:
        raise Failure(404, "This token can see no such party.")
    return _describe(party, metering.audited_point_ids(call.caller, party, now=call.now))


@resource("parties", place=MARKETPLACE)
def parties(call: Call) -> Parties:
    if not metering.is_auditing(call.caller, call.party):
        raise Failure(403, "Only an auditor may list the parties.")
    return Parties(party_id=list(Party.objects.order_by("mrid").values_list("mrid", flat=True)))


def _describe(party: Party, points: list[str]) -> PartyRegistration:
    return PartyRegistration(
        party_id=party.mrid,
        status=party.status,
        auditor=party.is_auditor,
        measurement_points=points,
    )


def _response(request_id: str, code: int, description: str | None = None) -> EiResponse:
    return EiResponse(response_code=code, ref_id=request_id, response_description=description)
