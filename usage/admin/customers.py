from django.contrib import admin

from usage.admin.common import list_link
from usage.admin.sandbox import RealOnlyAdmin
from usage.admin.spells import TenancyInline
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


@admin.register(Customer)
class CustomerAdmin(RealOnlyAdmin):
    list_display = ["mrid", "name", "supplier", "points"]
    list_filter = ["supplier"]
    list_select_related = ["supplier"]
    search_fields = ["mrid", "name", "users__email"]
    autocomplete_fields = ["supplier", "users"]
    inlines = [AgreementInline]
    ordering = ["mrid"]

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
