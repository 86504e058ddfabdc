"""Approving, limiting and cancelling parties."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from market.models import MeasurementPoint, Party
from market.parties.auditing import record_point
from market.parties.leaving import end_points
from market.parties.registration import (
    RegistrationRefused,
    approve_party,
    cancel_party,
    check_party_id,
)
from usage.sharing.scopes import TRADE


class PartyForm(forms.ModelForm):
    def clean_mrid(self) -> str:
        try:
            check_party_id(self.cleaned_data["mrid"], party=self.instance)
        except RegistrationRefused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return self.cleaned_data["mrid"]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        chosen = self.cleaned_data
        customer = chosen.get("customer", self.instance.customer)
        agent = chosen.get("agent", self.instance.agent)
        if self.instance.pk is None and (customer is None) == (agent is None):
            raise forms.ValidationError("Choose either a customer or an agent.")
        if customer and customer.sandbox:
            self.add_error(None, "A sandbox customer cannot trade.")
        if chosen.get("agent") and not (agent.approved and TRADE in agent.rights):
            self.add_error("agent", "First approve this application, and allow it the trade scope.")
        if chosen["is_auditor"] and agent is None:
            self.add_error("is_auditor", "Only an agent can be an auditor.")
        lowest, highest = chosen["min_price"], chosen["max_price"]
        if lowest is not None and highest is not None and lowest > highest:
            self.add_error("max_price", "It is below the least price.")


class MeasurementPointFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        for form in self.forms:
            tenancy = form.cleaned_data.get("tenancy") if form.instance.pk is None else None
            if tenancy and tenancy.agreement.customer_id != self.instance.customer_id:
                problem = "Choose a meter of the party's customer. An agent registers its own."
                form.add_error("tenancy", problem)

    def delete_existing(self, obj: MeasurementPoint, commit: bool = True) -> None:
        """The meter stops counting, and its past stays for settlement."""
        end_points(MeasurementPoint.objects.filter(pk=obj.pk), now=timezone.now())

    def save_new(self, form: Any, commit: bool = True) -> MeasurementPoint:
        point = super().save_new(form, commit)
        record_point("party.point_added", point, now=timezone.now())
        return point


class MeasurementPointInline(admin.TabularInline):
    model = MeasurementPoint
    formset = MeasurementPointFormSet
    fields = ["tenancy", "authorisation", "joined_at"]
    readonly_fields = ["authorisation", "joined_at"]
    autocomplete_fields = ["tenancy"]
    extra = 0

    def get_queryset(self, request: HttpRequest) -> QuerySet[MeasurementPoint]:
        shown = ("tenancy__point", "tenancy__agreement", "authorisation__customer")
        return super().get_queryset(request).select_related(*shown, "authorisation__third_party")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Party)
class PartyAdmin(admin.ModelAdmin):
    form = PartyForm
    audit_as = "party"
    audits_own_actions = True
    inlines = [MeasurementPointInline]
    fieldsets = [
        (None, {"fields": ["name", "mrid", "status", "customer", "agent", "is_auditor"]}),
        ("Limits", {"fields": ["max_quantity", "max_position", "min_price", "max_price"]}),
    ]
    autocomplete_fields = ["customer", "agent"]
    list_display = ["name", "mrid", "status", "customer", "agent", "is_auditor"]
    list_select_related = ["customer", "agent"]
    list_filter = ["status", "is_auditor"]
    search_fields = ["name", "mrid", "customer__mrid", "customer__name", "agent__name"]
    ordering = ["name"]
    actions = ["approve", "cancel"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Whoever acts as a party sees all its trades, so it never changes hands."""
        return ["mrid", "customer", "agent"] if obj else []

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if "status" in form.changed_data and form.instance.status == Party.Status.CANCELLED:
            cancel_party(form.instance, now=timezone.now())

    @admin.action(description="Approve the selected parties", permissions=["change"])
    def approve(self, request: HttpRequest, chosen: QuerySet[Party]) -> None:
        for party in chosen:
            if approve_party(party, now=timezone.now()):
                self.log_change(request, party, "Approved.")
                messages.success(request, f"Approved {party}.")
            else:
                messages.warning(request, f"{party} is not awaiting approval.")

    @admin.action(
        description="Cancel the selected parties and their open tenders", permissions=["change"]
    )
    def cancel(self, request: HttpRequest, chosen: QuerySet[Party]) -> None:
        for party in chosen:
            cancel_party(party, now=timezone.now())
            self.log_change(request, party, "Cancelled.")
            messages.success(request, f"Cancelled {party}.")
