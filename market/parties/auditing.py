"""The market's entries in the audit log. Tenders and transactions are their own record."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from market.models import MeasurementPoint, Party
from usage.audit.log import record, record_customers_viewed


def record_party(action: str, party: Party, *, now: datetime, **details: Any) -> None:
    record(action, now=now, customer_id=party.customer_id, subject=party, details=details)


def record_point(action: str, point: MeasurementPoint, *, now: datetime) -> None:
    """Under the meter's customer, who is not the party's if an agent entered it."""
    tenancy = point.tenancy
    record(
        action,
        now=now,
        customer_id=tenancy.agreement.customer_id,
        subject=point.party,
        details={"points": [tenancy.point_id]},
    )


def record_statements_viewed(party_ids: Collection[int], *, now: datetime) -> None:
    """A statement shows what flowed through every meter that has counted toward its party."""
    points = MeasurementPoint.history.filter(party__in=party_ids)
    customers = points.values_list("tenancy__agreement__customer", flat=True)
    record_customers_viewed(customers, what="market statements", now=now)
