"""What a login can switch on, what it has, and what it has been told."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from usage.access import CustomerCaller, readable
from usage.alerts.models import Alert, Kind, Subscription
from usage.alerts.watching import read_recent
from usage.models import Tenancy
from usage.series.units import Commodity

_SHOWN = 20


@dataclass(frozen=True, slots=True)
class Switch:
    value: str
    kind: Kind
    is_on: bool
    has_readings: bool  # Enough, and fine enough, for its rule.


def watchable(user: Any, *, now: datetime) -> QuerySet[Tenancy]:
    held = CustomerCaller(user).tenancies(now).filter(Q(end=None) | Q(end__gt=now))
    return held.select_related("point").order_by("point__name", "point__mrid", "pk")


def switches(
    user: Any, tenancies: Sequence[Tenancy], *, now: datetime
) -> list[tuple[Tenancy, list[Switch]]]:
    ids = [tenancy.pk for tenancy in tenancies]
    on = set(Subscription.objects.filter(user=user, tenancy__in=ids).values_list("tenancy", "kind"))
    recent = read_recent(readable(CustomerCaller(user), now=now, tenancy_ids=ids), now=now)
    return [
        (
            one,
            [
                Switch(_value(one, k), k, (one.pk, k) in on, recent[one.pk].can_judge(k))
                for k in _kinds(one)
            ],
        )
        for one in tenancies
    ]


@transaction.atomic
def choose(user: Any, *, shown: Collection[str], on: Collection[str], now: datetime) -> None:
    """Set the switches that a page showed. Others, and any not this login's, are left alone."""
    added, removed = [], Q(pk__in=[])
    for tenancy in watchable(user, now=now):
        for kind in _kinds(tenancy):
            if _value(tenancy, kind) in on:
                added.append(Subscription(user=user, tenancy=tenancy, kind=kind, created_at=now))
            elif _value(tenancy, kind) in shown:
                removed |= Q(tenancy=tenancy, kind=kind)
    Subscription.objects.filter(removed, user=user).delete()
    Subscription.objects.bulk_create(added, ignore_conflicts=True)


def recent_alerts(user: Any, *, now: datetime) -> QuerySet[Alert]:
    """Not those that a corrected move has since put in somebody else's time."""
    own = Alert.objects.filter(
        Q(tenancy__start=None) | Q(tenancy__start__lte=F("start")),
        Q(tenancy__end=None) | Q(tenancy__end__gte=F("end")),
        user=user,
        tenancy__in=CustomerCaller(user).tenancies(now),
    )
    return own.select_related("tenancy__point").order_by("-day", "-pk")[:_SHOWN]


def _kinds(tenancy: Tenancy) -> list[Kind]:
    return list(Kind) if tenancy.point.commodity == Commodity.WATER else [Kind.HIGH_DAY]


def _value(tenancy: Tenancy, kind: Kind) -> str:
    return f"{tenancy.pk}-{kind.value}"
