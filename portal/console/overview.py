"""The parts of a customer's page, each in a fixed number of queries and only with permission."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from django.db.models import Prefetch
from django.http import QueryDict

from market.models import Party
from portal.console.arrivals import survey
from usage.access import Operator, readable
from usage.audit.log import record_view
from usage.audit.models import AuditEntry
from usage.importing.accounts.spells import shown
from usage.models import Customer, MeterInstallation, Tenancy
from usage.pages.embedded import usage_chart
from usage.series.periods import to_datetime, to_instant
from usage.sharing.models import AuthorisedPoint

RECENT = 10


def overview(customer: Customer, *, user: Any, query: QueryDict, now: datetime) -> dict[str, Any]:
    held = Tenancy.objects.filter(agreement__customer=customer).select_related("point", "agreement")
    tenancies = sorted(held, key=lambda each: (-each.period.end, each.point.mrid))
    parts: dict[str, Any] = {
        "usage.view_customeragreement": lambda: {"agreements": _agreements(customer, tenancies)},
        "usage.view_servicedeliverypoint": lambda: {"points": _points(tenancies, now)},
        "usage.view_intervalreading": lambda: _chart(customer, tenancies, query, now),
        "sharing.view_customerauthorisation": lambda: {"consents": _consents(customer, now)},
        "accounts.view_user": lambda: {"logins": customer.users.order_by("email")},
        "accounts.view_invitation": lambda: {"invitations": _invitations(customer, now)},
        "market.view_party": lambda: {"parties": Party.objects.filter(customer=customer)},
        "privacy.view_privacyrequest": lambda: {
            "requests": customer.privacy_requests.order_by("-pk")[:RECENT]
        },
        "audit.view_auditentry": lambda: {
            "entries": AuditEntry.objects.filter(customer_id=customer.pk).order_by("-at")[:RECENT]
        },
    }
    context = {"customer": customer, "is_erased": hasattr(customer, "erasure")}
    for permission, part in parts.items():
        if user.has_perm(permission):
            context |= part()
    return context


def _agreements(customer: Customer, tenancies: list[Tenancy]) -> list[dict[str, Any]]:
    points = defaultdict(set)
    for tenancy in tenancies:
        points[tenancy.agreement_id].add(tenancy.point_id)
    agreements = customer.agreements.order_by("mrid")
    return [{"agreement": each, "points": len(points[each.pk])} for each in agreements]


def _points(tenancies: list[Tenancy], now: datetime) -> list[dict[str, Any]]:
    points, instant = [tenancy.point for tenancy in tenancies], to_instant(now)
    arrivals, fitted = survey(points, now=now), defaultdict(list)
    for one in MeterInstallation.objects.filter(point__in=points).select_related("meter"):
        fitted[one.point_id].append(one)
    rows = []
    for tenancy in tenancies:
        point, period, found = tenancy.point, tenancy.period, arrivals[tenancy.point_id]
        meters = sorted(fitted[point.pk], key=lambda one: one.period, reverse=True)
        rows.append(
            {
                "tenancy": tenancy,
                "point": point,
                "start": tenancy.start and shown(tenancy.start, point),
                "end": tenancy.end and shown(tenancy.end, point),
                "is_past": period.end <= instant,
                "is_future": period.start > instant,
                "meters": [
                    (one.meter.mrid, one.end and shown(one.end, point))
                    for one in meters
                    if one.period & period
                ],
                "arrivals": found,
                "last": found.last and shown(to_datetime(found.last), point),
            }
        )
    return rows


def _chart(
    customer: Customer, tenancies: list[Tenancy], query: QueryDict, now: datetime
) -> dict[str, Any]:
    accesses = readable(Operator(), now=now, tenancy_ids=[each.pk for each in tenancies])
    with_series = {access.series.point_id for access in accesses}
    points = {each.point.mrid: each.point for each in tenancies if each.point_id in with_series}
    if not points:
        return {"charted": []}
    point = points.get(query.get("point", "")) or next(iter(points.values()))
    own = [access for access in accesses if access.series.point_id == point.pk]
    record_view(now=now, customer_id=customer.pk, point=point, what="chart")
    chart = usage_chart(own, point=point, now=now, query=query)
    return {"charted": list(points.values()), "chart_point": point, "chart": chart}


def _consents(customer: Customer, now: datetime) -> list[dict[str, Any]]:
    live = set(customer.authorisations.live(now).values_list("pk", flat=True))
    covered = AuthorisedPoint.objects.live(now).select_related("point").order_by("pk")
    given = customer.authorisations.select_related("third_party").order_by("-pk")
    rows = [
        {"consent": each, "is_live": each.pk in live}
        for each in given.prefetch_related(Prefetch("points", covered, to_attr="covered"))
    ]
    return sorted(rows, key=lambda row: not row["is_live"])


def _invitations(customer: Customer, now: datetime) -> list[tuple[Any, str]]:
    return [(each, each.state(now)) for each in customer.invitations.order_by("-pk")[:RECENT]]
