"""Series and reading types. Imports make them, and what they measure cannot be edited."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from usage.admin.common import list_link
from usage.admin.sandbox import RealOnlyAdmin
from usage.models import IntervalBlock, IntervalReading, MeterReading, ReadingType, ReplacedBlock

MEASURE = ("commodity", "kind", "direction", "unit")


@admin.register(ReadingType)
class ReadingTypeAdmin(admin.ModelAdmin):
    list_display = ["mrid", "name", "supplier", *MEASURE, "exponent", "default_quality"]
    list_filter = [*MEASURE, "supplier"]
    list_select_related = ["supplier"]
    search_fields = ["mrid", "name"]
    readonly_fields = ["mrid", "supplier", *MEASURE, "exponent", "default_quality"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(MeterReading)
class MeterReadingAdmin(RealOnlyAdmin):
    list_display = ["point", "channel", *MEASURE, "readings", "blocks", "history"]
    list_filter = MEASURE
    list_select_related = ["point"]
    search_fields = ["mrid", "channel", "point__mrid", "point__name"]
    fields = ["point", "mrid", "channel", *MEASURE, "reading_type", "currency", "readings", "enter"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        sees_history = request.user.has_perm("usage.view_replacedblock")
        return [name for name in self.list_display if name != "history" or sees_history]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        corrects = request.user.has_perm("usage.correct_reading")
        return [name for name in self.fields if name != "enter" or corrects]

    def readings(self, series: MeterReading) -> str:
        return list_link(IntervalReading, "Readings", series=series.pk)

    def enter(self, series: MeterReading) -> str:
        url = reverse("admin:usage_intervalreading_correct", args=[series.pk])
        return format_html('<a href="{}">Enter a missing reading</a>', url)

    def blocks(self, series: MeterReading) -> str:
        return list_link(IntervalBlock, "Days", series=series.pk)

    def history(self, series: MeterReading) -> str:
        return list_link(ReplacedBlock, "Replaced", series=series.pk)
