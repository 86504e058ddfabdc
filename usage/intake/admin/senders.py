from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from usage.importing.options import OPTIONS
from usage.intake.admin.forms import ProfileForm
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem, Profile


@admin.register(Profile)
class ProfileAdmin(admin.ModelAdmin):
    form = ProfileForm
    fields = ["name", *(option.name for option in OPTIONS)]
    list_display = ["name", "summary"]
    search_fields = ["name"]
    ordering = ["name"]

    @admin.display(description="Options")
    def summary(self, profile: Profile) -> str:
        return ", ".join(f"{name}: {value}" for name, value in profile.options.items())


@admin.register(MeterSystem)
class MeterSystemAdmin(admin.ModelAdmin):
    list_display = ["name", "profile", "is_active"]
    list_filter = ["is_active"]
    list_select_related = ["profile"]
    audit_text = ["name"]
    search_fields = ["name"]
    ordering = ["name"]
    actions = ["replace_keys"]

    def response_add(self, request: HttpRequest, obj: Any, *args: Any, **kw: Any) -> HttpResponse:
        return self._show_new_keys(request, [obj])

    @admin.action(description="Replace the key", permissions=["change"])
    @transaction.atomic
    def replace_keys(self, request: HttpRequest, systems: Iterable[MeterSystem]) -> HttpResponse:
        for system in systems:
            self.log_change(request, system, "Replaced the key.")
        return self._show_new_keys(request, systems)

    def _show_new_keys(self, request: HttpRequest, systems: Iterable[MeterSystem]) -> HttpResponse:
        context = {
            **self.admin_site.each_context(request),
            "title": "Meter system keys",
            "issued": [(system, issue_key(system)) for system in systems],
        }
        return TemplateResponse(request, "intake/keys.html", context)
