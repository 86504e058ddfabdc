from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from usage.admin.common import list_link
from usage.admin.sandbox import RealOnlyAdmin
from usage.admin.spells import InstallationInline, LocalTimes, TenancyForm, TenancyInline
from usage.models import MeterAsset, MeterReading, ServiceDeliveryPoint, Tenancy

_GUIDED = {"move_in": "usage.add_tenancy", "exchange": "usage.add_meterinstallation"}


class AssignedFilter(admin.SimpleListFilter):
    title = "customer"
    parameter_name = "held"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("now", "Has a customer"), ("vacant", "Vacant now"), ("never", "Unassigned")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        now = timezone.now()
        ever = Tenancy.objects.filter(point=OuterRef("pk"))
        current = ever.filter(Q(start=None) | Q(start__lte=now), Q(end=None) | Q(end__gt=now))
        conditions = {
            "now": Q(Exists(current)),
            "vacant": Q(Exists(ever), ~Exists(current)),
            "never": Q(~Exists(ever)),
        }
        return queryset.filter(conditions.get(self.value() or "", Q()))


@admin.register(ServiceDeliveryPoint)
class ServiceDeliveryPointAdmin(RealOnlyAdmin):
    list_display = ["mrid", "name", "address", "commodity", "time_zone", "meter_readings"]
    list_filter = [AssignedFilter, "commodity", "time_zone"]
    search_fields = ["mrid", "name", "address", "installations__meter__mrid"]
    inlines = [TenancyInline, InstallationInline]
    ordering = ["mrid"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        fields = ["commodity", "meter_readings"] if obj and obj.series.exists() else []
        guided = (name for name, needed in _GUIDED.items() if request.user.has_perm(needed))
        return [*fields, *guided] if obj else []

    @admin.display(description="customer")
    def move_in(self, point: ServiceDeliveryPoint) -> str:
        url = reverse("console:move-in", query={"point": point.pk})
        return format_html('<a href="{}">Move somebody in</a>', url)

    @admin.display(description="meter")
    def exchange(self, point: ServiceDeliveryPoint) -> str:
        url = reverse("console:exchange", query={"point": point.pk})
        return format_html('<a href="{}">Exchange or fit a meter</a>', url)

    def meter_readings(self, point: ServiceDeliveryPoint) -> str:
        return list_link(MeterReading, "Series", point=point.pk)


@admin.register(Tenancy)
class TenancyAdmin(LocalTimes, RealOnlyAdmin):
    form = TenancyForm
    fields = ["agreement", "point", "start", "end"]
    list_display = ["point", "agreement__customer", "agreement", "local_start", "local_end"]
    list_filter = ["point__commodity", ("end", admin.EmptyFieldListFilter)]
    list_select_related = ["point", "agreement__customer"]
    search_fields = [
        "point__mrid",
        "point__name",
        "agreement__mrid",
        "agreement__customer__mrid",
        "agreement__customer__name",
    ]
    autocomplete_fields = ["agreement", "point"]

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "agreement__customer" or super().lookup_allowed(lookup, value, request)


@admin.register(MeterAsset)
class MeterAssetAdmin(admin.ModelAdmin):
    list_display = ["mrid"]
    list_filter = ["installations__point__commodity"]
    search_fields = ["mrid", "installations__point__mrid"]
    inlines = [InstallationInline]
    ordering = ["mrid"]
