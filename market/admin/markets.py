"""Setting up markets."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from market.models import Instrument, Market, Marketplace, Party, Product, Resource
from market.parties.supervision import set_halted


class FreezingAdmin(admin.ModelAdmin):
    """Terms that give stored integers and times their meaning cannot change once they are used."""

    frozen: tuple[str, ...]
    path_from_market: str
    audit_text = ["name", "mrid", "party_mrid", "currency", "time_zone", "warrant"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        if obj is None:
            return ()
        markets = Market.objects.filter(**{self.path_from_market: obj.pk})
        traded = Instrument.objects.filter(market__in=markets).exists()
        return self.frozen if traded or markets.filter(quotes__isnull=False).exists() else ()


@admin.register(Marketplace)
class MarketplaceAdmin(admin.ModelAdmin):
    search_fields = ["name"]
    audit_text = ["name"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Marketplace.objects.exists()


@admin.register(Resource)
class ResourceAdmin(FreezingAdmin):
    frozen = ("designator", "unit")
    path_from_market = "product__resource"
    list_display = ["name", "designator", "unit"]
    list_filter = ["unit"]
    search_fields = ["name"]
    ordering = ["designator"]


@admin.register(Product)
class ProductAdmin(FreezingAdmin):
    frozen = ("resource", "duration", "quantity_scale", "quantity_grain", "price_grain", "warrant")
    path_from_market = "product"
    list_display = ["name", "resource", "duration", "quantity_scale", "warrant"]
    list_filter = ["resource"]
    search_fields = ["name", "warrant"]
    ordering = ["name"]


class MarketForm(forms.ModelForm):
    def clean_party_mrid(self) -> str:
        wanted = self.cleaned_data["party_mrid"]
        if Party.objects.filter(mrid__iexact=wanted).exists():
            raise forms.ValidationError("A party has this ID.")
        return wanted


@admin.register(Market)
class MarketAdmin(FreezingAdmin):
    form = MarketForm
    audit_as = "market"
    audits_own_actions = True
    frozen = (
        "mrid",
        "product",
        "engine",
        "party_mrid",
        "currency",
        "price_fraction",
        "time_zone",
        "time_offset",
        "gate_lead",
        "gate_time",
    )
    path_from_market = "pk"
    fieldsets = [
        (None, {"fields": ["name", "mrid", "marketplace", "halted"]}),
        ("Open to change", {"fields": ["bilateral_ok", "horizon_days", "publishes_depth"]}),
        ("Fixed by the first tender or quote", {"fields": frozen[1:]}),
    ]
    list_display = ["name", "mrid", "engine", "product", "currency", "is_open"]
    list_filter = ["engine", "halted", "bilateral_ok"]
    search_fields = ["name", "mrid", "party_mrid"]
    ordering = ["name"]
    actions = ["halt", "resume"]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"marketplace": Marketplace.objects.first()}

    @admin.display(boolean=True, description="open", ordering="halted")
    def is_open(self, market: Market) -> bool:
        return not market.halted

    @admin.action(description="Halt the selected markets", permissions=["change"])
    def halt(self, request: HttpRequest, chosen: QuerySet[Market]) -> None:
        self._set_halted(request, chosen, halted=True)

    @admin.action(description="Resume the selected markets", permissions=["change"])
    def resume(self, request: HttpRequest, chosen: QuerySet[Market]) -> None:
        self._set_halted(request, chosen, halted=False)

    def _set_halted(self, request: HttpRequest, chosen: QuerySet[Market], *, halted: bool) -> None:
        done = "Halted" if halted else "Resumed"
        for market in chosen:
            set_halted(market, halted=halted, now=timezone.now())
            self.log_change(request, market, f"{done}.")
            messages.success(request, f"{done} {market}.")
