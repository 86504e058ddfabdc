"""Staff's looks at usage go into the audit log before the page is sent."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from usage.audit.log import Seen, record_bulk_view, record_points_viewed
from usage.models import ServiceDeliveryPoint
from usage.series.periods import Period


class ShowsUsage(admin.ModelAdmin):
    """For rows with a point or a series, a start and an end, unless `record_shown` is replaced."""

    shows: str

    def record_shown(self, rows: Sequence[Any]) -> None:
        seen = (
            Seen(getattr(row, "series", row).point_id, Period.between(row.start, row.end))
            for row in rows
        )
        record_points_viewed(seen, what=self.shows, now=timezone.now())

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        response = super().changelist_view(request, extra_context)
        if listed := _context(response).get("cl"):
            self.record_shown(list(listed.result_list))
        return response

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().change_view(request, *args, **kwargs)
        if row := _context(response).get("original"):
            self.record_shown([row])
        return response


def _context(response: HttpResponse) -> dict[str, Any]:
    return getattr(response, "context_data", None) or {}


def record_report_viewed(
    report: Mapping[str, Any] | None, *, of: Model, what: str, whole_file: bool = False
) -> None:
    """An import's report has each series' total. Its file may hold more than the report lists."""
    report, now = report or {}, timezone.now()
    listed = report.get("series", [])
    points = ServiceDeliveryPoint.objects.filter(mrid__in={one["point"] for one in listed})
    ids = dict(points.values_list("mrid", "pk")) if listed else {}
    seen = [Seen(ids[one["point"]], _period(one)) for one in listed if one["point"] in ids]
    record_points_viewed(seen, what=what, now=now, subject=of)
    unlisted = whole_file and (not listed or report["series_count"] > len(listed))
    if unlisted or len(seen) < len(listed):  # A preview's points may not exist yet.
        record_bulk_view(what=what, now=now, subject=of)


def _period(series: Mapping[str, Any]) -> Period:
    return Period.between(*(datetime.fromisoformat(series[edge]) for edge in ("start", "end")))
