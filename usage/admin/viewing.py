"""Staff's looks at usage go into the audit log before the page is sent."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from usage.audit.log import Seen, record_points_viewed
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
