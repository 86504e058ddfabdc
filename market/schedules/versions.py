"""Saving and reading schedules. Energy is in Wh, and positive where the party takes it."""

import json
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db.models import QuerySet

from market.cts.payloads import Resource
from market.models import Market, Party, ScheduleVersion
from usage.formats.errors import Refusal
from usage.formats.records import MAX_TEXT
from usage.formats.xmltext import legal
from usage.series.days import find_zone
from usage.series.levels import cut, spread
from usage.series.periods import ALL_TIME, Period, to_datetime
from usage.series.resampling import Total
from usage.series.runs import Run, join


def save_schedule(
    party: Party,
    runs: Sequence[Run],
    *,
    period: Period,
    origin: str,
    sender: str,
    now: datetime,
    name: str = "",
) -> ScheduleVersion:
    """Make `runs` the whole plan for `period`. With no runs, the period is cleared."""
    ordered = sorted(runs, key=lambda run: run.start)
    _check(ordered, period)
    packed = [[run.start, run.duration, run.values, run.exponent] for run in join(ordered)]
    return party.schedule_versions.create(
        start=to_datetime(period.start),
        end=to_datetime(period.end),
        packed_runs=json.dumps(packed, separators=(",", ":")),
        origin=origin,
        name=legal(name)[:MAX_TEXT],
        sender=legal(sender)[:MAX_TEXT],
        created_at=now,
    )


def _check(runs: Sequence[Run], period: Period) -> None:
    if not period or not ALL_TIME.contains(period):
        raise Refusal("a schedule must end after it starts, between the years 1900 and 2200")
    for run in runs:
        if not run.duration or not period.contains(run.period):
            raise Refusal(f"the interval {run.period} is empty, or is not within {period}")
    for one, other in pairwise(runs):
        if other.start < one.end:
            raise Refusal(f"two intervals overlap from {one.period & other.period}")


def current_schedule(party: Party, period: Period) -> list[Run]:
    """The plan in force, in order: at each instant, that of the newest version to cover it."""
    versions = party.schedule_versions.filter(
        start__lt=to_datetime(period.end), end__gt=to_datetime(period.start)
    )
    runs: list[Run] = []
    unsettled = [period]
    for version in versions.order_by("-pk").iterator(chunk_size=20):
        if not unsettled:
            break
        if shown := [part for hole in unsettled if (part := hole & version.period)]:
            own = version.runs
            runs += [run for part in shown for run in cut(own, part)]
            unsettled = [rest for hole in unsettled for rest in hole.without(shown)]
    return join(runs)


def planned(party: Party, buckets: Sequence[Period]) -> list[Total | None]:
    """For each bucket, in order, the energy planned. It is not `complete` if there is a gap."""
    if not buckets:
        return []
    runs = current_schedule(party, Period(buckets[0].start, buckets[-1].end))
    return spread(runs, buckets)


def energy_markets() -> QuerySet[Market]:
    others = [Resource.GAS_FLOW.value, Resource.WATER_FLOW.value]
    in_wh = Market.objects.filter(product__resource__unit="Wh").select_related("product")
    return in_wh.exclude(product__resource__designator__in=others).order_by("pk")


def market_zone(party: Party) -> ZoneInfo:
    """That of the first energy market in which it has tendered, or else of the first there is."""
    markets = energy_markets()
    zones = list(dict.fromkeys(markets.values_list("time_zone", flat=True)))
    if len(zones) > 1 and (own := markets.filter(instruments__tenders__party=party).first()):
        return own.zone
    return find_zone(zones[0] if zones else settings.METERPORT_TIME_ZONE or "UTC")
