"""The record of trading, which staff read and never edit."""

from datetime import datetime, timedelta

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from market.admin.prices import ImportsPrices
from market.models import Instrument, Market, Quote, Tender, Transaction
from market.parties.supervision import cancel_by_staff
from market.trading.queries import tender_state
from market.units import show_price, show_quantity
from usage.admin.common import ReadOnlyAdmin, list_link

_TERMS = "instrument__market__product__resource"


def _local(moment: datetime, market: Market) -> str:
    return f"{moment.astimezone(market.zone):%Y-%m-%d %H:%M %Z}"


@admin.register(Instrument)
class InstrumentAdmin(ReadOnlyAdmin):
    list_display = fields = ("__str__", "gate", "cleared_at", "price", "trading")
    list_select_related = ["market__product__resource"]
    list_filter = ["market", "start"]
    search_fields = ["market__name", "market__mrid"]
    ordering = ["-start"]

    @admin.display(description="gate closes", ordering="gate_closes_at")
    def gate(self, row: Instrument) -> str:
        return _local(row.gate_closes_at, row.market)

    @admin.display(description="clearing price", ordering="clearing_price")
    def price(self, row: Instrument) -> str | None:
        return None if row.clearing_price is None else show_price(row.market, row.clearing_price)

    @admin.display(description="trading")
    def trading(self, row: Instrument) -> str:
        tenders = list_link(Tender, "Tenders", instrument__id__exact=row.pk)
        if row.market.engine != Market.Engine.AUCTION:
            return tenders
        curves = reverse("market:auction", args=[row.pk])
        return format_html('{} · <a href="{}">Supply and demand</a>', tenders, curves)


class _PricedAdmin(ReadOnlyAdmin):
    ordering = ["-pk"]

    @admin.display(description="price", ordering="price")
    def shown_price(self, row: Tender | Transaction) -> str:
        return show_price(row.instrument.market, row.price)

    @admin.display(description="quantity", ordering="quantity")
    def shown_quantity(self, row: Tender | Transaction) -> str:
        return show_quantity(row.instrument.market, row.quantity)


@admin.register(Tender)
class TenderAdmin(_PricedAdmin):
    list_display = ("mrid", "side", "shown_quantity", "shown_price", "state", "party", "instrument")
    fields = [
        *list_display,
        "untraded",
        "counterparty",
        "advertised",
        "created_at",
        "expires_at",
        "withdrawn_at",
        "withdrawal",
    ]
    list_select_related = ["party", _TERMS]
    list_filter = ["instrument__market", "side", "withdrawal", "created_at"]
    search_fields = ["mrid", "party__mrid", "party__name"]
    actions = ["cancel"]
    audits_own_actions = True

    @admin.display(description="state")
    def state(self, tender: Tender) -> str:
        return str(tender_state(tender, now=timezone.now()).label)

    @admin.display(description="untraded")
    def untraded(self, tender: Tender) -> str:
        return show_quantity(tender.instrument.market, tender.remaining)

    def has_cancel_permission(self, request: HttpRequest) -> bool:
        """Whoever may halt a market may cancel a tender in it."""
        return request.user.has_perm("market.change_market")

    @admin.action(description="Cancel the selected open tenders", permissions=["cancel"])
    def cancel(self, request: HttpRequest, chosen: QuerySet[Tender]) -> None:
        cancelled = cancel_by_staff(chosen, now=timezone.now())
        for tender in cancelled:
            self.log_change(request, tender, "Cancelled.")
        messages.info(request, f"Cancelled {len(cancelled)} of {chosen.count()} selected.")


@admin.register(Transaction)
class TransactionAdmin(_PricedAdmin):
    list_display = ("id", "shown_quantity", "shown_price", "buyer", "seller", "instrument")
    fields = [*list_display, "traded_at", "bilateral", "buy_tender", "sell_tender"]
    list_select_related = ["buyer", "seller", _TERMS]
    list_filter = ["instrument__market", "bilateral", "traded_at"]
    search_fields = ["buyer__mrid", "buyer__name", "seller__mrid", "seller__name"]


@admin.register(Quote)
class QuoteAdmin(ImportsPrices, ReadOnlyAdmin):
    list_display = ("mrid", "market", "party", "side", "start", "end", "cancelled_at")
    fields = [*list_display, "counterparty", "created_at", "expires_at", "shown_prices"]
    list_select_related = ["market", "party"]
    list_filter = ["market", "side", "start"]
    search_fields = ["mrid", "party__mrid", "party__name"]
    ordering = ["-pk"]

    @admin.display(description="prices")
    def shown_prices(self, quote: Quote) -> str:
        step, market = timedelta(seconds=quote.duration), quote.market
        return "\n".join(
            f"{_local(quote.start + n * step, market)}: {show_price(market, price)}"
            for n, price in enumerate(quote.prices)
        )
