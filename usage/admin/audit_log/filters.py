"""Filters that use the log's indexes, and never list every customer or login."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import get_user_model
from django.db import connection
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from usage.admin.audit_log.names import third_parties
from usage.audit.actors import Kind
from usage.audit.log import VIEWED_IN_BULK
from usage.audit.wording import action_in_words
from usage.models import Customer

# DISTINCT would read every entry. This hops along the index from one action to the next.
_ACTIONS_USED = """
    WITH RECURSIVE used(name) AS (
        SELECT MIN(action) FROM audit_auditentry
        UNION ALL
        SELECT (SELECT MIN(action) FROM audit_auditentry WHERE action > used.name)
        FROM used WHERE used.name IS NOT NULL
    ) SELECT name FROM used WHERE name IS NOT NULL
"""


class ActionFilter(admin.SimpleListFilter):
    title = "action"
    parameter_name = "event"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        with connection.cursor() as cursor:
            cursor.execute(_ACTIONS_USED)
            return [(name, action_in_words(name)) for (name,) in cursor.fetchall()]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if (wanted := self.value()) is None:
            return queryset
        return queryset.filter(action=wanted) if wanted.isprintable() else queryset.none()


class FindForm(forms.Form):
    customer = forms.CharField(label="Account number", required=False, max_length=255)
    who = forms.CharField(label="Email or third party", required=False, max_length=255)
    first = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    last = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))

    def clean_customer(self) -> Q:
        if not (wanted := self.cleaned_data["customer"]):
            return Q()
        if (customer := Customer.objects.filter(mrid=wanted).first()) is None:
            raise forms.ValidationError("No customer has this account number. Give it in full.")
        return Q(customer_id=customer.pk) | Q(action=VIEWED_IN_BULK)

    def clean_who(self) -> Q:
        if not (wanted := self.cleaned_data["who"]):
            return Q()
        if login := get_user_model().objects.filter(email=wanted.lower()).first():
            return Q(actor_id=login.pk, actor_kind__in=[Kind.STAFF, Kind.CUSTOMER])
        if found := list(third_parties().filter(name__iexact=wanted).values_list("pk", flat=True)):
            return Q(actor_id__in=found, actor_kind=Kind.THIRD_PARTY)
        named = [Kind.STAFF, Kind.METER_SYSTEM, Kind.COMMAND]  # Staff may have left since.
        return Q(actor_kind__in=named, actor_name__iexact=wanted)

    def clean_first(self) -> Q:
        return _bound("at__gte", self.cleaned_data["first"], time.min)

    def clean_last(self) -> Q:
        return _bound("at__lte", self.cleaned_data["last"], time.max)


def _bound(lookup: str, day: date | None, moment: time) -> Q:
    return Q(**{lookup: datetime.combine(day, moment, UTC)}) if day else Q()


class FindFilter(admin.ListFilter):
    title = "customer, actor or date"
    template = "admin/audit/auditentry/find.html"

    def __init__(self, request: HttpRequest, params: dict[str, Any], *args: Any) -> None:
        super().__init__(request, params, *args)
        own = self.expected_parameters()
        given = {name: params.pop(name)[-1] for name in own if name in params}
        self.form = FindForm(given, auto_id="find_%s")
        self.kept = [item for item in request.GET.items() if item[0] not in (*own, "p")]

    def expected_parameters(self) -> list[Any]:
        return list(FindForm.base_fields)

    def has_output(self) -> bool:
        return True

    def choices(self, changelist: Any) -> Iterator[Any]:
        return iter(())

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not self.form.is_valid():
            return queryset.none()
        return queryset.filter(*self.form.cleaned_data.values())
