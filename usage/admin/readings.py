"""Readings, to look at. A change goes through `usage.admin.editing`."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.html import format_html

from usage.admin import editing
from usage.admin.common import ReadOnlyAdmin, list_link, local_time
from usage.admin.viewing import ShowsUsage
from usage.models import IntervalBlock, IntervalReading, ReplacedBlock
from usage.models.readings import READINGS_PER_BLOCK
from usage.series import qualities
from usage.series.periods import Period

_SERIES_FILTERS = ("series__commodity", "series__kind", "series__direction")
_SERIES_SEARCH = ["series__point__mrid", "series__point__name", "series__channel"]


class OfSeries(ShowsUsage, ReadOnlyAdmin):
    search_fields = _SERIES_SEARCH
    list_select_related = ["series__point", "source"]

    @admin.display(description="series", ordering="series")
    def series_name(self, row: Any) -> str:
        """The admin never wraps a foreign key, and a long one pushes the values out of sight."""
        return str(row.series)

    @admin.display(description="start (local)", ordering="start")
    def local_start(self, row: Any) -> str:
        return local_time(row.start, row.series)

    @admin.display(description="end (local)", ordering="end")
    def local_end(self, row: Any) -> str:
        return local_time(row.end, row.series)


class QualityFilter(admin.SimpleListFilter):
    title = "quality"
    parameter_name = "quality"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(label, label) for label in sorted(qualities.KNOWN)]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(quality__contains=self.value()) if self.value() else queryset


def _sees_versions(request: HttpRequest) -> bool:
    return request.user.has_perm("usage.view_replacedblock")


def _links_for(request: HttpRequest) -> list[str]:
    if request.user.has_perm("usage.correct_reading"):
        return ["edit"]
    return ["history"] if _sees_versions(request) else []


@admin.register(IntervalReading)
class IntervalReadingAdmin(OfSeries):
    shows = "readings"
    list_display = [
        "series_name",
        "local_start",
        "local_end",
        "amount",
        "quality",
        "source",
    ]
    fields = ["series", "local_start", "local_end", "amount", "quality", "cost", "source"]
    list_filter = [*_SERIES_FILTERS, QualityFilter]
    ordering = ["-block_id", "-id"]  # The one order that needs no block unpacked but those shown.
    sortable_by = ()

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return [*self.list_display, *_links_for(request)]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*self.fields, *_links_for(request)]

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        if not (object_id.isascii() and object_id.isdigit() and len(object_id) < 19):
            return None
        block_id = int(object_id) // READINGS_PER_BLOCK
        return self.get_queryset(request).filter(block_id=block_id, pk=object_id).first()

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(
                f"series/<int:series_id>/{view.__name__}/",
                self.admin_site.admin_view(partial(view, self)),
                name=f"usage_intervalreading_{view.__name__}",
            )
            for view in (editing.versions, editing.correct)
        ]
        return own + super().get_urls()

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        reading = self.get_object(request, object_id)
        if not (reading and self.has_view_permission(request) and _sees_versions(request)):
            return super().history_view(request, object_id, extra_context)
        period = Period.between(reading.start, reading.end)
        return redirect(editing.reading_url("versions", reading.series, period))

    def edit(self, reading: IntervalReading) -> str:
        period = Period.between(reading.start, reading.end)
        urls = (editing.reading_url(v, reading.series, period) for v in ("versions", "correct"))
        return format_html('<a href="{}">History</a> <a href="{}">Correct</a>', *urls)

    def history(self, reading: IntervalReading) -> str:
        period = Period.between(reading.start, reading.end)
        url = editing.reading_url("versions", reading.series, period)
        return format_html('<a href="{}">History</a>', url)

    def amount(self, reading: IntervalReading) -> str:
        return reading.series.measure.show(reading.value)


@admin.register(IntervalBlock)
class IntervalBlockAdmin(OfSeries):
    shows = "days of readings"
    list_display = ["series_name", "local_start", "local_end", "duration", "sum", "readings"]
    list_filter = [*_SERIES_FILTERS, "start"]
    ordering = ["-id"]

    def sum(self, block: IntervalBlock) -> str:
        measure = block.series.measure
        return measure.show(block.total) if measure.is_usage else ""

    def readings(self, block: IntervalBlock) -> str:
        count = (block.end - block.start).total_seconds() // block.duration if block.duration else 1
        return list_link(IntervalReading, f"{count:.0f}", block=block.pk)


@admin.register(ReplacedBlock)
class ReplacedBlockAdmin(OfSeries):
    shows = "replaced readings"
    list_display = [
        "series_name",
        "local_start",
        "local_end",
        "source",
        "source__arrived_at",
        "replaced_by",
    ]
    list_filter = _SERIES_FILTERS
    list_select_related = ["series__point", "source", "replaced_by"]
    ordering = ["-id"]
