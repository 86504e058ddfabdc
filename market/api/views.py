from collections.abc import Collection, Mapping
from typing import Any, BinaryIO, cast

from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from rest_framework.exceptions import APIException, NotFound, ParseError, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import description
from market.api.queries import describe, read_delivery
from market.models import Party, ScheduleVersion
from market.parties.acting import acting_party
from market.schedules.exporting import FORMATS, SUBJECTS, Export, parse_period, render, select
from market.schedules.importing import TABLE_HINTS, import_schedule
from market.schedules.versions import market_zone
from usage.formats.errors import Refusal
from usage.formats.limits import MB
from usage.formats.schedules.detect import MAX_MB
from usage.intake.api.bodies import file_and_parameters
from usage.intake.limits import declared_length
from usage.sharing.authentication import caller_of
from usage.sharing.responses import DataView, streamed
from usage.sharing.scopes import TRADE

_Choices = Mapping[str, Collection[str]]  # By parameter. An empty collection takes any text.
_READ: _Choices = {"of": SUBJECTS, "format": FORMATS, "start": (), "end": ()}
_WRITE: _Choices = {"name": (), "time_zone": (), **{h.name: h.choices for h in TABLE_HINTS}}


class TooLarge(APIException):
    status_code = 413
    default_detail = f"The limit is {MAX_MB} MB; split the schedule."


class _PartyView(DataView):
    required_scope = TRADE

    def handle_exception(self, exc: Exception) -> Any:
        return super().handle_exception(ParseError(str(exc)) if isinstance(exc, Refusal) else exc)


class SchedulesView(_PartyView):
    @description.read
    def get(self, request: Request) -> HttpResponseBase:
        party, now = _party(request), timezone.now()
        query = _checked(request.query_params.dict(), _READ)
        period = parse_period(query.get("start"), query.get("end"), market_zone(party))
        of, format = query.get("of", "schedule"), query.get("format", "json")
        if of == "delivery":
            runs = read_delivery(caller_of(request), party, period, now=now)
        else:
            runs = select(party, of, period, now=now)
        return _file(request, render(party, runs, of=of, format=format, period=period))

    @description.send
    def post(self, request: Request) -> Response:
        party = _party(request)
        if party.status != Party.Status.ACTIVE:
            raise PermissionDenied("The party is not active.")
        if (declared_length(request._request) or 0) > MAX_MB * MB:
            raise TooLarge
        with file_and_parameters(request._request) as (stream, parameters):
            given = _checked(parameters, _WRITE)
            version, _, warnings = import_schedule(
                cast(BinaryIO, stream),
                party=party,
                name=given.pop("name", ""),
                sender=caller_of(request).third_party.name,
                now=timezone.now(),
                time_zone=given.pop("time_zone", None),
                hints=given,
                origin=ScheduleVersion.Origin.API,
            )
        headers = {"Location": reverse("api-schedule-version", args=[version.pk])}
        return Response(describe(version) | {"warnings": warnings}, 201, headers=headers)


class VersionsView(_PartyView):
    @description.versions
    def get(self, request: Request) -> Response:
        versions = _party(request).schedule_versions.order_by("-pk")
        if before := _checked(request.query_params.dict(), {"before": ()}).get("before"):
            if not (before.isascii() and before.isdigit() and len(before) < 19):
                raise ParseError("before: it must be the ID of a version.")
            versions = versions.filter(pk__lt=int(before))
        return Response({"versions": list(map(describe, versions[: description.VERSIONS_LISTED]))})


class VersionView(_PartyView):
    @description.version
    def get(self, request: Request, id: int) -> HttpResponseBase:
        party = _party(request)
        format = _checked(request.query_params.dict(), {"format": FORMATS}).get("format", "json")
        version = party.schedule_versions.filter(pk=id).first()
        if version is None:
            raise NotFound("Your party has no version with this ID.")
        export = render(party, version.runs, of="schedule", format=format, period=version.period)
        return _file(request, export)


def _party(request: Request) -> Party:
    if party := acting_party(caller_of(request), now=timezone.now()):
        return party
    raise PermissionDenied("This token acts as no party. Register one first.")


def _checked(given: Mapping[str, Any], known: _Choices) -> dict[str, str]:
    for name, text in given.items():
        if name not in known:
            raise ParseError(f"{name[:40]!r} is not a parameter; see /api/schema/.")
        if text and known[name] and text not in known[name]:
            raise ParseError(f"{name}: it must be one of {', '.join(known[name])}.")
    return {name: text for name, text in given.items() if text}


def _file(request: Request, export: Export) -> HttpResponseBase:
    return streamed(request, [export.text], content_type=export.content_type)
