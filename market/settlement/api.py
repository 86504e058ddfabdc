"""Issued statements for an agent's own token: its party's or, for an auditor, everybody's."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.http import JsonResponse
from django.utils import timezone
from rest_framework.exceptions import NotFound, ParseError, PermissionDenied
from rest_framework.request import Request

from market.api import description
from market.models import Party, Statement
from market.parties.acting import acting_party
from market.parties.metering import is_auditing
from market.settlement.meters import accesses_by_point, consents_stand, spells_of
from usage.series.days import day_period
from usage.series.periods import format_instant, to_datetime, to_instant
from usage.sharing.authentication import InsufficientScope, caller_of
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.log import record_audit, record_reads
from usage.sharing.responses import DataView
from usage.sharing.scopes import TRADE

PAGE = 500
ROUTE = "Statements"
_FROM_METERS = dict.fromkeys(["delivery", "imbalance", "value", "estimated", "pending"])


class StatementsView(DataView):
    permission_classes = []  # `_reader` asks for the trade scope.

    @description.statements
    def get(self, request: Request) -> JsonResponse:
        found = _visible(*_reader(request, now=timezone.now()))
        party, after = request.query_params.get("party", ""), request.query_params.get("after", "0")
        if not party.isprintable():
            raise ParseError("party: it must hold only printable characters.")
        if not (after.isascii() and after.isdigit() and len(after) <= 18):
            raise ParseError("after: give the ID of a statement.")
        if party:
            found = found.filter(party__mrid=party)
        page = list(found.filter(pk__gt=int(after)).defer("lines")[: PAGE + 1])
        return JsonResponse({"statements": list(map(_head, page[:PAGE])), "more": len(page) > PAGE})


class StatementView(DataView):
    permission_classes = []

    @description.statement
    def get(self, request: Request, number: int) -> JsonResponse:
        now = timezone.now()
        caller, party = _reader(request, now=now)
        document = _visible(caller, party).filter(pk=number).first()
        if document is None:
            raise NotFound("This token can read no such statement.")
        if document.span == Statement.Span.MONTH:
            return JsonResponse(_head(document) | {"documents": document.sources})
        start = day_period(document.day, ZoneInfo(document.time_zone)).start
        shared = consents_stand(document.sources, since=to_datetime(start), now=now)
        if shared:
            _log(caller, party, document, now=now)
        lines = [_line(row if shared else row | _FROM_METERS) for row in document.lines]
        return JsonResponse(_head(document) | {"delivery_withheld": not shared, "intervals": lines})


def _reader(request: Request, *, now: datetime) -> tuple[ThirdPartyCaller, Party]:
    caller = caller_of(request)
    if TRADE not in caller.scopes:
        raise InsufficientScope(TRADE)
    if caller.authorisation_id is not None:
        raise PermissionDenied("Statements show readings, which leave to trade does not share.")
    if (party := acting_party(caller, now=now)) is None:
        raise PermissionDenied("This application has not registered as a party.")
    return caller, party


def _visible(caller: ThirdPartyCaller, party: Party) -> QuerySet[Statement]:
    found = Statement.objects.select_related("party", "resource").order_by("pk")
    return found if is_auditing(caller, party) else found.filter(party=party)


def _log(caller: ThirdPartyCaller, reader: Party, document: Statement, *, now: datetime) -> None:
    """Customers see this read of their meters, like any other."""
    period = day_period(document.day, ZoneInfo(document.time_zone))
    points = accesses_by_point(spells_of(document.party, document.resource, period), now=now)
    drawn_on = {access.permits: access for own in points.values() for access in own}.values()
    count = len(document.lines)
    if reader == document.party:
        reads = [(access, count) for access in drawn_on]
        record_reads(caller, reads, route=ROUTE, period=period, now=now)
        return
    for access in drawn_on:
        record_audit(
            access, auditor=reader.name, readings=count, route=ROUTE, period=period, now=now
        )


def _head(document: Statement) -> dict[str, Any]:
    return {
        "id": document.pk,
        "party": document.party.mrid,
        "resource": document.resource.designator,
        "span": document.span,
        "date": document.day,
        "revision": document.revision,
        "issued_at": format_instant(to_instant(document.issued_at)),
        "time_zone": document.time_zone,
        "unit": document.resource.unit,
        "currency": document.currency,
        "trades_cost": document.trades,
        "imbalance_value": document.imbalance,
        "total": f"{document.total:f}",
        "pending": document.pending,
        "estimated": document.estimated,
    }


def _line(row: dict[str, Any]) -> dict[str, Any]:
    start, end = map(format_instant, row["period"])
    return {"start": start, "end": end} | {name: row[name] for name in row if name != "period"}
