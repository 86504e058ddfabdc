"""A day of the schedule in force, or one version, as a file."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.http import require_safe

from market.models import Party
from market.pages.access import party_view
from market.pages.addresses import chosen_day
from market.pages.downloads import attachment
from market.schedules.exporting import FORMATS, render
from market.schedules.versions import current_schedule
from usage.series.periods import Period
from usage.series.runs import Run


@require_safe
@party_view
def day_file(request: HttpRequest, party: Party, format: str) -> HttpResponse:
    period = chosen_day(request, now=timezone.now(), days_ahead=1).period
    return _file(party, current_schedule(party, period), period, format)


@require_safe
@party_view
def version_file(request: HttpRequest, party: Party, pk: int, format: str) -> HttpResponse:
    version = get_object_or_404(party.schedule_versions, pk=pk)
    return _file(party, version.runs, version.period, format)


def _file(party: Party, runs: list[Run], period: Period, format: str) -> HttpResponse:
    if format not in FORMATS:
        raise Http404
    file = render(party, runs, of="schedule", format=format, period=period)
    return attachment(file.filename, file.content_type, file.text)
