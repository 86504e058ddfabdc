"""A page of a caller's points, with or without their readings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import F
from rest_framework.exceptions import NotFound

from usage.access import SeriesAccess, readable
from usage.models import ServiceDeliveryPoint, Tenancy
from usage.reading import read_runs
from usage.series.periods import ALL_TIME, Period
from usage.series.runs import Run
from usage.sharing import sizes
from usage.sharing.api.parameters import Query
from usage.sharing.api.resolutions import resample
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.log import record_reads
from usage.sharing.opaque import opaque_id
from usage.sharing.parameters import BadParameter
from usage.sharing.personal_tokens import PersonalCaller
from usage.storage.loading import snapshot

POINTS_LISTED = 500
POINTS_READ = 50
MOST_READINGS = 500_000  # Before resampling.

Bearer = ThirdPartyCaller | PersonalCaller


@dataclass(slots=True)
class Series:
    """One series under one tenancy. Its `channel` is as the caller may know it."""

    access: SeriesAccess
    channel: str
    runs: list[Run] = field(default_factory=list)


@dataclass(slots=True)
class Point:
    id: str
    stored: ServiceDeliveryPoint
    series: list[Series]

    @property
    def accesses(self) -> list[SeriesAccess]:
        return [series.access for series in self.series]


@dataclass(frozen=True, slots=True)
class Page:
    points: list[Point]
    has_more: bool


def list_points(caller: Bearer, query: Query, *, now: datetime) -> Page:
    with snapshot():
        page = _points(caller, query, limit=POINTS_LISTED, now=now)
    _log(caller, page, route="the API's list of meters", period=ALL_TIME, now=now)
    return page


def read_usage(caller: Bearer, query: Query, *, now: datetime) -> Page:
    with snapshot():
        page = _points(caller, query, limit=POINTS_READ, now=now)
        if query.point and not page.points:
            raise NotFound("point: this token can read no such point. See /api/v1/points.")
        page = _fitting(page, query)
        for zone, own in _by_zone(page.points).items():
            found = read_runs([series.access for series in own], query.period(zone))
            for series, runs in zip(own, found, strict=True):
                series.runs = runs
    _resample(page.points, query)
    zone = page.points[0].stored.zone if page.points else ZoneInfo("UTC")
    _log(caller, page, route="the API", period=query.period(zone), now=now)
    return page


def _points(caller: Bearer, query: Query, *, limit: int, now: datetime) -> Page:
    held = _tenancy_ids(caller, query, limit=limit + 1, now=now)
    ids = list(held)[:limit]
    wanted = [pk for point_id in ids for pk in held[point_id]]
    tenancies = Tenancy.objects.select_related("point").in_bulk(wanted)
    series = defaultdict(list)
    for access in readable(caller, now=now, tenancy_ids=wanted):
        series[access.permits[0].tenancy_id].append(Series(access, _channel(caller, access)))
    points = [
        Point(one, tenancies[held[one][0]].point, [s for pk in held[one] for s in series[pk]])
        for one in ids
    ]
    return Page(points, len(held) > limit)


def _tenancy_ids(
    caller: Bearer, query: Query, *, limit: int, now: datetime
) -> dict[str, list[int]]:
    """By the caller's ID for each point, in the order of those IDs."""
    rows: Any
    if isinstance(caller, PersonalCaller):
        rows = caller.tenancies(now).values(known_as=F("point__mrid"), held=F("pk"))
    else:
        rows = caller.authorised_points(now).values(known_as=F("opaque_id"), held=F("tenancy"))
    rows = rows.filter(known_as__gt=query.after).order_by("known_as")
    if query.point:
        rows = rows.filter(known_as=query.point)
    ids = list(rows.values_list("known_as", flat=True).distinct()[:limit])
    found = groupby(rows.filter(known_as__in=ids), lambda row: row["known_as"])
    return {point_id: sorted({row["held"] for row in own}) for point_id, own in found}


def _channel(caller: Bearer, access: SeriesAccess) -> str:
    """A channel's name may hold a meter's serial number."""
    name = access.series.channel
    if isinstance(caller, PersonalCaller) or access.shows_account or not (name and access.tenancy):
        return name
    customer_id = access.tenancy.agreement.customer_id
    return opaque_id(caller.third_party, "series", customer_id, access.series.pk)


def _by_zone(points: Sequence[Point]) -> dict[ZoneInfo, list[Series]]:
    found: dict[ZoneInfo, list[Series]] = defaultdict(list)
    for point in points:
        found[point.stored.zone] += point.series
    return found


def _fitting(page: Page, query: Query) -> Page:
    """As many whole points as one answer can hold."""
    periods = {point.stored.pk: query.period(point.stored.zone) for point in page.points}
    accesses = [one for point in page.points if periods[point.stored.pk] for one in point.accesses]
    if not accesses:
        return page
    counts: dict[int, int] = defaultdict(int)
    for access, size in zip(accesses, sizes.estimate(accesses, periods), strict=True):
        counts[access.series.point_id] += size.readings if size else 0
    readings = 0
    for taken, point in enumerate(page.points):
        readings += counts[point.stored.pk]
        if readings > MOST_READINGS:
            if taken:
                return Page(page.points[:taken], has_more=True)
            raise BadParameter(
                "start",
                f"point {point.id} has about {readings} readings in this period, and one request "
                f"reads {MOST_READINGS}; bring start and end closer",
            )
    return page


def _resample(points: Sequence[Point], query: Query) -> None:
    if query.resolution is None:
        return
    for point in points:
        point.series = [one for one in point.series if one.access.series.measure.is_usage]
    durations = {run.duration for point in points for one in point.series for run in one.runs}
    if query.point and min(durations, default=0) > query.resolution.longest:
        raise BadParameter(
            "resolution",
            f"the shortest reading that this token can have lasts {min(durations)} seconds, and "
            "readings are never split; ask for a longer one",
        )
    for point in points:
        for one in point.series:
            zone = point.stored.zone
            one.runs = resample(one.runs, query.resolution, zone=zone, partial=query.partial)


def _log(caller: Bearer, page: Page, *, route: str, period: Period, now: datetime) -> None:
    if isinstance(caller, ThirdPartyCaller):
        reads = [(s.access, s.runs) for point in page.points for s in point.series]
        record_reads(caller, reads, route=route, period=period, now=now)
