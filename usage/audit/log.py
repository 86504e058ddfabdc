"""Adding to the audit log. Call these in the transaction that makes the change.

Keep customers' names, addresses, account numbers and emails out of `details`: nothing can take
them out again.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.apps import apps
from django.db import OperationalError
from django.db.models import Model

from usage.audit.actors import LookNotRecorded, current_actor
from usage.audit.models import AuditEntry
from usage.series.periods import ALL_TIME, Period
from usage.sqlite import journal

VIEWED = "usage.viewed"
VIEWED_IN_BULK = "usage.viewed_in_bulk"  # Of more customers than are worth listing, or of all.
_BATCH = 5000  # Points in one query.


class Seen(NamedTuple):
    """A stretch of a point's usage that staff were shown."""

    point_id: int
    period: Period = ALL_TIME


def record(
    action: str,
    *,
    now: datetime,
    customer_id: int | None = None,
    subject: Model | None = None,
    details: Mapping[str, Any] | None = None,
    at_once: bool = True,
) -> None:
    """Unless `at_once`, an entry that finds SQLite busy is journalled, as looks always are."""
    entry = _entry(action, now, customer_id, subject, details)
    if at_once:
        entry.save()
    else:
        journal.insert([entry])


def record_view(
    *, now: datetime, customer_id: int | None = None, point: Model | None = None, what: str
) -> None:
    """Staff saw a customer's usage. With only a point, it is that of everybody who has held it."""
    if customer_id is None and point is not None:
        record_points_viewed([Seen(point.pk)], what=what, now=now)
    else:
        details = {"what": what} | ({"points": [point.pk]} if point else {})
        _save_looks([_entry(VIEWED, now, customer_id, None, details)])


def record_bulk_view(*, what: str, now: datetime, subject: Model | None = None) -> None:
    _save_looks([_entry(VIEWED_IN_BULK, now, None, subject, {"what": what})])


def record_customers_viewed(customer_ids: Iterable[int], *, what: str, now: datetime) -> None:
    _save_looks(
        _entry(VIEWED, now, customer_id, None, {"what": what})
        for customer_id in sorted(set(customer_ids))
    )


def record_points_viewed(
    seen: Iterable[Seen], *, what: str, now: datetime, subject: Model | None = None
) -> None:
    """One entry for each customer whose usage that was, and one for what was nobody's."""
    _save_looks(
        _entry(VIEWED, now, customer_id, subject, {"what": what, "points": sorted(points)})
        for customer_id, points in holders_of(seen).items()
    )


def _save_looks(entries: Iterable[AuditEntry]) -> None:
    try:
        journal.insert(entries)
    except OperationalError as error:
        raise LookNotRecorded from error


def holders_of(seen: Iterable[Seen]) -> dict[int | None, set[int]]:
    """The points, by the customers who held them at those times. None has the rest."""
    periods: dict[int, set[Period]] = defaultdict(set)
    for point_id, period in seen:
        periods[point_id].add(period)
    tenancies = apps.get_model("usage", "Tenancy").objects.values_list(
        "point_id", "agreement__customer_id", "start", "end"
    )
    held: dict[int | None, set[int]] = defaultdict(set)
    ids = sorted(periods)
    for first in range(0, len(ids), _BATCH):
        for point, customer, start, end in tenancies.filter(point__in=ids[first : first + _BATCH]):
            tenancy = Period.between(start, end)
            if any(_touches(tenancy, period) for period in periods[point]):
                held[customer].add(point)
    if unheld := set(ids).difference(*held.values()):
        held[None] = unheld
    return held


def _touches(tenancy: Period, shown: Period) -> bool:
    """A register read has no length, and still belongs to somebody."""
    return tenancy.start < max(shown.end, shown.start + 1) and shown.start < tenancy.end


def _entry(
    action: str,
    now: datetime,
    customer_id: int | None,
    subject: Model | None,
    details: Mapping[str, Any] | None,
) -> AuditEntry:
    actor = current_actor()
    return AuditEntry(
        at=now,
        action=action,
        actor_kind=actor.kind,
        actor_id=actor.id,
        actor_name=actor.name[:254],
        customer_id=customer_id,
        subject_type=subject._meta.label_lower if subject else "",
        subject_id=str(subject.pk or "")[:64] if subject else "",
        details=dict(details or {}),
    )
