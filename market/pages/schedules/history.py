"""The versions of a party's schedule."""

from datetime import date
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from market.models import Party, ScheduleVersion
from market.pages.access import party_view
from market.pages.schedules.forms import in_kwh
from market.schedules.versions import market_zone
from usage.series.days import local_date
from usage.series.labels import ending_label
from usage.series.runs import Reading, total

_VERSIONS_A_PAGE = 25
_INTERVALS_A_PAGE = 200


class Summary(NamedTuple):
    version: ScheduleVersion
    saved: str
    first: date
    last: date


class Row(NamedTuple):
    date: date
    ending: str
    minutes: str
    kwh: str


def _summary(version: ScheduleVersion, zone: ZoneInfo) -> Summary:
    saved, period = version.created_at.astimezone(zone), version.period
    days = local_date(period.start, zone), local_date(period.end - 1, zone)
    return Summary(version, f"{saved.day} {saved:%b %Y, %H:%M %Z}", *days)


def _row(reading: Reading, zone: ZoneInfo) -> Row:
    minutes, seconds = divmod(reading.duration, 60)
    return Row(
        local_date(reading.end - 1, zone),
        str(ending_label(reading.start, reading.duration, zone)),
        f"{minutes:,} min" + (f" {seconds} s" if seconds else ""),
        f"{in_kwh(reading.quantity):,f}",
    )


@require_safe
@party_view
def versions(request: HttpRequest, party: Party) -> HttpResponse:
    zone, listed = market_zone(party), party.schedule_versions.defer("packed_runs").order_by("-pk")
    page = Paginator(listed, _VERSIONS_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "summaries": [_summary(each, zone) for each in page]}
    return render(request, "market/schedules/versions.html", context)


@require_safe
@party_view
def version(request: HttpRequest, party: Party, pk: int) -> HttpResponse:
    found, zone = get_object_or_404(party.schedule_versions, pk=pk), market_zone(party)
    runs = found.runs
    page = Paginator(list(chain(*runs)), _INTERVALS_A_PAGE).get_page(request.GET.get("page"))
    later = party.schedule_versions.filter(pk__gt=pk, start__lt=found.end, end__gt=found.start)
    context = {
        "summary": _summary(found, zone),
        "replaced": later.exists(),
        "zone": zone.key,
        "total": f"{in_kwh(total(runs)):,f}",
        "page": page,
        "rows": [_row(reading, zone) for reading in page],
    }
    return render(request, "market/schedules/version.html", context)
