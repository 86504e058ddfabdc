from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from usage.admin.common import list_link
from usage.admin.sandbox import RealOnlyAdmin
from usage.admin.spells import TenancyInline
from usage.audit.log import record
from usage.models import Customer, CustomerAgreement, ServiceSupplier, Tenancy


@admin.register(ServiceSupplier)
class ServiceSupplierAdmin(admin.ModelAdmin):
    list_display = ["mrid", "name", "kind"]
    list_filter = ["kind"]
    search_fields = ["mrid", "name"]
    ordering = ["mrid"]


class AgreementInline(admin.TabularInline):
    model = CustomerAgreement
    extra = 0
    show_change_link = True


class InviteOnlyForm(forms.ModelForm):
    """Whoever could add a login could add their own, and act as the customer."""

    def clean_users(self) -> Any:
        chosen = self.cleaned_data["users"]
        if set(chosen) - set(self.initial.get("users", ())):
            raise forms.ValidationError(
                "You can only remove logins here. To add one, invite it from the customer's page."
            )
        return chosen


@admin.register(Customer)
class CustomerAdmin(RealOnlyAdmin):
    list_display = ["mrid", "name", "supplier", "points", "overview"]
    list_filter = ["supplier"]
    list_select_related = ["supplier"]
    search_fields = ["mrid", "name", "users__email"]
    autocomplete_fields = ["supplier", "users"]
    inlines = [AgreementInline]
    ordering = ["mrid"]

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        if not getattr(request.user, "is_superuser", False):
            kwargs["form"] = InviteOnlyForm
        return super().get_form(request, obj, change, **kwargs)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        customer, now = form.instance, timezone.now()
        before = set(customer.users.all())
        super().save_related(request, form, formsets, change)
        for login in before ^ set(customer.users.all()):
            action = "login.removed" if login in before else "login.added"
            record(action, now=now, customer_id=customer.pk, subject=login)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["overview"] if obj else []

    def overview(self, customer: Customer) -> str:
        url = reverse("console:customer", args=[customer.pk])
        return format_html('<a href="{}">Customer\'s page</a>', url)

    def points(self, customer: Customer) -> str:
        return list_link(Tenancy, "Points held", agreement__customer=customer.pk)


@admin.register(CustomerAgreement)
class CustomerAgreementAdmin(RealOnlyAdmin):
    list_display = ["mrid", "customer"]
    list_filter = ["customer__supplier"]
    list_select_related = ["customer"]
    search_fields = ["mrid", "customer__mrid", "customer__name"]
    autocomplete_fields = ["customer"]
    inlines = [TenancyInline]
    ordering = ["mrid"]
