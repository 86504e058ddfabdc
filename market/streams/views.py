"""Streams over HTTP, for the party that a `trade` token acts as, and our payload schema."""

from collections.abc import Iterable
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.views.decorators.http import require_safe
from rest_framework.exceptions import NotFound, ParseError, PermissionDenied
from rest_framework.request import Request

from market.models import Market, Party
from market.parties.acting import acting_party
from market.schedules.exporting import export_schedule
from market.schedules.versions import market_zone
from market.streams import documents
from usage.formats.rfc3339 import parse_instant_or_date
from usage.formats.streams import names, writer
from usage.series.days import local_date, midnight
from usage.series.periods import ALL_TIME, DAY, Period, to_instant
from usage.sharing.authentication import caller_of
from usage.sharing.responses import DataView, streamed
from usage.sharing.scopes import TRADE

USUAL_DAYS = 7
MAX_DAYS = 93


@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(names.SCHEMA.read_bytes(), content_type=writer.MEDIA_TYPE)


class StreamsView(DataView):
    http_method_names = ["get", "head"]
    required_scope = TRADE
    schema = None  # The OpenAPI document describes the JSON API only.

    def get(self, request: Request, kind: str) -> HttpResponseBase:
        now = timezone.now()
        if (party := acting_party(caller_of(request), now=now)) is None:
            raise PermissionDenied("This token acts as no party of the market.")
        return streamed(
            request, _document(request, kind, party, now), content_type=writer.MEDIA_TYPE
        )


def _document(request: Request, kind: str, party: Party, now: datetime) -> Iterable[str]:
    period = _period(request, market_zone(party), now)
    if kind == "schedule":
        return [export_schedule(party, format="streams", period=period, now=now).text]
    if kind == "positions":
        return writer.write(documents.positions(party, _markets(request), period))
    return writer.write(documents.quotes(party, _markets(request), period, now=now))


def _markets(request: Request) -> list[Market]:
    wanted = request.query_params.get("market")
    every = Market.objects.select_related("product__resource").order_by("pk")
    found = [market for market in every if wanted in (None, market.mrid)]
    if wanted is not None and not found:
        raise NotFound("market: there is no such market.")
    return found


def _period(request: Request, zone: ZoneInfo, now: datetime) -> Period:
    start = _bound(request, "start", zone, midnight(local_date(to_instant(now), zone), zone))
    period = Period(start, _bound(request, "end", zone, start + USUAL_DAYS * DAY))
    if not period or not ALL_TIME.contains(period):
        raise ParseError("end must come after start, between the years 1900 and 2200.")
    if period.duration > MAX_DAYS * DAY:
        raise ParseError(f"Ask for at most {MAX_DAYS} days at once.")
    return period


def _bound(request: Request, name: str, zone: ZoneInfo, default: int) -> int:
    if not (text := request.query_params.get(name)):
        return default
    try:
        bound = parse_instant_or_date(text)
    except ValueError as error:
        raise ParseError(f"{name}: {error}.") from None
    return midnight(bound, zone) if isinstance(bound, date) else bound
