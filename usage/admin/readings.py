"""Readings, to look at. Only imports change them."""

from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from usage.admin.common import ReadOnlyAdmin, list_link
from usage.importing.describing import describe
from usage.models import IntervalBlock, IntervalReading, MeterReading, ReplacedBlock, Source
from usage.models.readings import READINGS_PER_BLOCK
from usage.series import qualities

_SERIES_FILTERS = ("series__commodity", "series__kind", "series__direction")
_SERIES_SEARCH = ["series__point__mrid", "series__point__name", "series__channel"]


def _local(moment: datetime, series: MeterReading) -> str:
    return moment.astimezone(series.point.zone).strftime("%Y-%m-%d %H:%M %Z")


class OfSeries(ReadOnlyAdmin):
    search_fields = _SERIES_SEARCH
    list_select_related = ["series__point", "source"]

    @admin.display(description="series", ordering="series")
    def series_name(self, row: Any) -> str:
        """The admin never wraps a foreign key, and a long one pushes the values out of sight."""
        return str(row.series)

    @admin.display(description="start (local)", ordering="start")
    def local_start(self, row: Any) -> str:
        return _local(row.start, row.series)

    @admin.display(description="end (local)", ordering="end")
    def local_end(self, row: Any) -> str:
        return _local(row.end, row.series)


class QualityFilter(admin.SimpleListFilter):
    title = "quality"
    parameter_name = "quality"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(label, label) for label in sorted(qualities.KNOWN)]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(quality__contains=self.value()) if self.value() else queryset


@admin.register(IntervalReading)
class IntervalReadingAdmin(OfSeries):
    list_display = ["series_name", "local_start", "local_end", "amount", "quality", "source"]
    fields = ["series", "local_start", "local_end", "amount", "quality", "cost", "source"]
    list_filter = [*_SERIES_FILTERS, QualityFilter]
    ordering = ["-block_id", "-id"]  # The one order that needs no block unpacked but those shown.
    sortable_by = ()

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        if not (object_id.isascii() and object_id.isdigit() and len(object_id) < 19):
            return None
        block_id = int(object_id) // READINGS_PER_BLOCK
        return self.get_queryset(request).filter(block_id=block_id, pk=object_id).first()

    def amount(self, reading: IntervalReading) -> str:
        return reading.series.measure.show(reading.value)


@admin.register(IntervalBlock)
class IntervalBlockAdmin(OfSeries):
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


@admin.register(Source)
class SourceAdmin(ReadOnlyAdmin):
    list_display = ["name", "format", "arrived_at"]
    list_filter = ["format", "arrived_at"]
    search_fields = ["name"]
    fields = ["name", "format", "arrived_at", "what_it_did"]
    ordering = ["-id"]

    def what_it_did(self, source: Source) -> str:
        return format_html("<pre>{}</pre>", describe(source.report)) if source.report else ""
