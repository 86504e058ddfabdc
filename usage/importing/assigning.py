"""Giving waiting points to a customer, by the same rules as a customer table."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time

from usage.audit.log import record
from usage.formats.records import PointRow, Record
from usage.importing.importer import import_records
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.models import Customer, Source


def assign_points(
    point_ids: Iterable[str],
    *,
    customer: Customer,
    move_in: date | None,
    sender: str,
    now: datetime,
) -> Report:
    """All of the points or none, from each one's local midnight or with no start."""
    start = datetime.combine(move_in, time.min) if move_in else None
    rows: Iterator[Record] = (
        PointRow(id=point_id, customer_id=customer.mrid, move_in=start, line=number)
        for number, point_id in enumerate(point_ids, 1)
    )

    def audit(source: Source) -> None:
        record("point.assigned", now=now, customer_id=customer.pk, subject=source)

    return import_records(
        rows,
        name=f"Points assigned to {customer.mrid}",
        format="customers",
        options=ImportOptions(sender=sender),
        now=now,
        before_commit=audit,
    )
