"""Filling the gaps that an import leaves, where the operator has asked for it."""

from contextlib import suppress
from datetime import datetime

from django.conf import settings

from usage.estimating.filling import CannotEstimate, fill_gaps
from usage.jobs.queue import enqueue
from usage.jobs.registry import SLOW, handler
from usage.models import Flag, Source

FILL = "estimating.fill"


def fill_later(source: Source) -> None:
    if settings.METERPORT_AUTO_ESTIMATE:
        enqueue(FILL, {"source_id": source.pk}, now=source.arrived_at, key=str(source.pk))


@handler(FILL, lane=SLOW)
def fill_after_import(*, now: datetime, source_id: int) -> dict[str, int]:
    estimated = 0
    gaps = Flag.objects.filter(raised_by=source_id, kind=Flag.Kind.GAP, status=Flag.Status.OPEN)
    for flag in gaps.select_related("series__point"):
        with suppress(CannotEstimate):  # Its flag stays open for staff.
            source = fill_gaps(flag.series, flag.period, sender="automatic", now=now)
            estimated += source.report["estimated"]
    return {"estimated": estimated}
