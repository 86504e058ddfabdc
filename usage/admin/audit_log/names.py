"""Today's names for the numbers that an entry holds."""

from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.db.models import OuterRef, QuerySet, Subquery

from usage.audit.actors import Kind
from usage.audit.models import AuditEntry
from usage.models import Customer


def third_parties() -> QuerySet[Any]:
    return apps.get_model("sharing", "ThirdParty").objects.all()


def with_names(entries: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
    def name(rows: QuerySet[Any], key: str, field: str) -> Subquery:
        return Subquery(rows.filter(pk=OuterRef(key)).values(field))

    return entries.annotate(
        account=name(Customer.objects.all(), "customer_id", "mrid"),
        login=name(get_user_model().objects.all(), "actor_id", "email"),
        company=name(third_parties(), "actor_id", "name"),
    )


def actor_of(entry: Any) -> str:
    if entry.actor_kind in (Kind.CUSTOMER, Kind.THIRD_PARTY):
        name = entry.login if entry.actor_kind == Kind.CUSTOMER else entry.company
        return name or _gone(entry.actor_id)
    return entry.actor_name


def customer_of(entry: Any) -> str:
    return "" if entry.customer_id is None else entry.account or _gone(entry.customer_id)


def _gone(pk: int) -> str:
    return f"Removed (number {pk})"
