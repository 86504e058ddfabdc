"""Reads, in plain words."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from usage.series.units import Direction
from usage.sharing.espi.documents import ACCOUNT_ROUTE
from usage.sharing.models import AccessLogEntry
from usage.sharing.pages.summaries import Summary
from usage.sharing.wording import describe_day, describe_days, last_day, listed

_MOST_NAMED = 3  # Points in a sentence.


@dataclass(frozen=True, slots=True, kw_only=True)
class Reads:
    """One request, or several of a day that went the same way to the same points."""

    route: str
    point_ids: list[int]
    requests: int
    total: int  # Readings.
    first_at: datetime
    last_at: datetime
    since: datetime | None  # The span of the readings or, failing that, of what was asked for.
    until: datetime | None
    entry: AccessLogEntry | None = None

    @classmethod
    def of(cls, entry: AccessLogEntry) -> Self:
        return cls(
            route=entry.route,
            point_ids=entry.point_ids,
            requests=1,
            total=entry.readings,
            first_at=entry.read_at,
            last_at=entry.read_at,
            since=entry.given_start or entry.start,
            until=entry.given_end or entry.end,
            entry=entry,
        )


def told(summary: Summary, found: list[Reads]) -> list[tuple[Reads, str]]:
    return [(reads, sentence(summary, reads)) for reads in found]


def sentence(summary: Summary, reads: Reads) -> str:
    consent = summary.authorisation
    name = consent.third_party.name
    times = {1: "", 2: " twice"}.get(reads.requests, f" {reads.requests:,} times")
    if reads.route == ACCOUNT_ROUTE:
        return f"{name} read your name, address and account number{times}."
    if not reads.total:
        return f"{name} checked{times} and was given no readings."
    points = list({o.point: None for o in consent.points.all() if o.point_id in reads.point_ids})
    used = consent.measures is None or any(
        one.is_usage and one.direction is not Direction.RECEIVED for one in consent.measures
    )
    what = listed(sorted({point.commodity for point in points})) or "meter"
    count = f"{reads.total:,} reading{'s' * (reads.total != 1)}"
    if len(points) > _MOST_NAMED:
        count += f" from {len(points):,} meters"
    elif points:
        count += f" from {listed(dict.fromkeys(p.name or p.address or p.mrid for p in points))}"
    what += " use" if used and points else " data"
    return f"{name} read your {what}{times}{_period(summary, reads)}, {count}."


def _period(summary: Summary, reads: Reads) -> str:
    zone = summary.zone
    if reads.since and reads.until:
        return f" for {describe_days(reads.since, reads.until, zone)}"
    if reads.since:
        return f" from {describe_day(reads.since.astimezone(zone))} on"
    return f" up to {describe_day(last_day(reads.until, zone))}" if reads.until else ""
