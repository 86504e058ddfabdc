"""Choosing how a resource is settled, and looking at what was issued."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from market.models import SettlementTerms, Statement
from market.parties.auditing import record_party, record_statements_viewed
from market.settlement.issuing import NotIssuable, issue_statement
from usage.admin.viewing import ShowsUsage
from usage.jobs.queue import enqueue


@admin.register(SettlementTerms)
class SettlementTermsAdmin(admin.ModelAdmin):
    list_display = ["resource", "duration", "time_zone", "currency", "price_market", "prices"]
    list_select_related = ["resource", "price_market"]
    actions = ["issue"]
    audit_as = "settlement"
    audit_text = ["time_zone", "currency"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["resource"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        in_use = obj is not None and obj.resource.statements.exists()
        return not in_use and super().has_delete_permission(request, obj)

    @admin.action(description="Issue statements and adjustments now", permissions=["change"])
    @transaction.atomic
    def issue(self, request: HttpRequest, chosen: QuerySet[SettlementTerms]) -> None:
        for terms in chosen:
            enqueue("market.settle", {"terms": terms.pk}, now=timezone.now(), key=str(terms.pk))
            self.log_change(request, terms, "Asked for statements.")
        messages.success(request, "A job is issuing every day that is over. See Statements.")


@admin.register(Statement)
class StatementAdmin(ShowsUsage):
    list_display = ["__str__", "party", "resource", "total", "currency", "pending", "issued_at"]
    list_select_related = ["party", "resource"]
    list_filter = ["span", "resource"]
    search_fields = ["party__name", "party__mrid"]
    ordering = ["-day", "-pk"]
    fields = [
        *("party", "resource", "span", "day", "revision", "issued_at"),
        *("trades", "imbalance", "total", "currency", "pending", "estimated", "details"),
    ]
    actions = ["adjust"]

    def record_shown(self, rows: Sequence[Statement]) -> None:
        record_statements_viewed({row.party_id for row in rows}, now=timezone.now())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_issue_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("market.change_settlementterms")

    def details(self, document: Statement) -> str:
        day = document.day.isoformat()
        when = day if document.span == Statement.Span.DAY else day[:7]
        query = {"party": document.party.mrid, "resource": document.resource.designator}
        url = reverse(f"market:statement-{document.span}", args=[when])
        return format_html('<a href="{}?{}">Open its page</a>', url, urlencode(query))

    @admin.action(description="Adjust the selected days, if they changed", permissions=["issue"])
    def adjust(self, request: HttpRequest, chosen: QuerySet[Statement]) -> None:
        now, issued = timezone.now(), 0
        for one in chosen.filter(span=Statement.Span.DAY).select_related("party", "resource"):
            try:
                # In no transaction, so that it reads from a snapshot of its own.
                if issue_statement(one.party, one.day, now=now, resource=one.resource):
                    record_party("settlement.adjusted", one.party, now=now, day=one.day)
                    issued += 1
            except NotIssuable as refusal:
                messages.warning(request, f"{one}: {refusal}")
        messages.success(request, f"Adjustments issued: {issued}.")
