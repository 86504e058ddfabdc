"""The audit log's entries for a look at an import's report or file."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db.models import Model
from django.utils import timezone

from usage.audit.log import Seen, record_bulk_view, record_points_viewed
from usage.models import ServiceDeliveryPoint
from usage.series.periods import Period


def record_report_viewed(
    report: Mapping[str, Any] | None, *, of: Model, what: str, whole_file: bool = False
) -> None:
    """An import's report has each series' total. Its file may hold more than the report lists."""
    report, now = report or {}, timezone.now()
    listed = report.get("series", [])
    points = ServiceDeliveryPoint.objects.filter(mrid__in={one["point"] for one in listed})
    ids = dict(points.values_list("mrid", "pk")) if listed else {}
    seen = [Seen(ids[one["point"]], _period(one)) for one in listed if one["point"] in ids]
    record_points_viewed(seen, what=what, now=now, subject=of)
    unlisted = whole_file and (not listed or report["series_count"] > len(listed))
    if unlisted or len(seen) < len(listed):  # A preview's points may not exist yet.
        record_bulk_view(what=what, now=now, subject=of)


def _period(series: Mapping[str, Any]) -> Period:
    return Period.between(*(datetime.fromisoformat(series[edge]) for edge in ("start", "end")))
