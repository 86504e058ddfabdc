"""Ending a meter's time in the market. Its past stays, for settlement."""

from datetime import datetime

from django.db import transaction
from django.db.models import F, QuerySet

from market.models import MeasurementPoint
from market.parties.auditing import record_point


def end_points(
    points: QuerySet[MeasurementPoint], *, now: datetime, ever_counted: bool = True
) -> None:
    if not points.exists():
        return  # Without waiting to write, which a transaction on SQLite does.
    with transaction.atomic():
        for point in points.select_related("party", "tenancy__agreement"):
            current = MeasurementPoint.objects.filter(pk=point.pk)
            if current.update(left_at=now if ever_counted else F("joined_at")):
                record_point("party.point_removed", point, now=now)
