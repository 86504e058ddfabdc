"""Bills. Imports make them, and an undo takes them back."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join

from usage.admin.common import ReadOnlyAdmin
from usage.admin.viewing import ShowsUsage
from usage.formats.bills import Measurement
from usage.models import UsageSummary
from usage.series.decimals import COST_EXPONENT, format_decimal

_LISTED = ("point", "billing_period", "consumption", "amount", "source")


@admin.register(UsageSummary)
class UsageSummaryAdmin(ShowsUsage, ReadOnlyAdmin):
    shows = "bills"
    list_display = _LISTED
    list_filter = ["point__commodity", "start"]
    list_select_related = ["point", "source"]
    search_fields = ["point__mrid", "point__name"]
    ordering = ["-start", "-id"]
    fields = [*_LISTED, "tariff", "peak", "line_items", "changed_at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[UsageSummary]:
        return super().get_queryset(request).filter(replaced_by=None)

    @admin.display(ordering="start")
    def billing_period(self, row: UsageSummary) -> str:
        start, end = (moment.astimezone(row.point.zone) for moment in (row.start, row.end))
        return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %Z}"

    def consumption(self, row: UsageSummary) -> str:
        return f"{_quantity(row.bill.consumption)} {row.bill.quality}".strip()

    def amount(self, row: UsageSummary) -> str:
        return _money(row.bill.amount, row.bill.currency)

    def tariff(self, row: UsageSummary) -> str:
        return row.bill.tariff or "-"

    def peak(self, row: UsageSummary) -> str:
        return _quantity(row.bill.peak)

    def line_items(self, row: UsageSummary) -> str:
        bill = row.bill
        lines = ((item.note, _money(item.amount, bill.currency)) for item in bill.items)
        return format_html_join("", "<div>{}: {}</div>", lines) or "-"


def _quantity(measurement: Measurement | None) -> str:
    return f"{measurement.quantity:,f} {measurement.unit}" if measurement else "-"


def _money(amount: int | None, currency: str) -> str:
    if amount is None:
        return "-"
    whole, _, fraction = format_decimal(amount, COST_EXPONENT).partition(".")
    return f"{whole}.{fraction:0<2} {currency}".strip()
