"""What a party bought and what its meters measured, in a schedule's shape: runs of Wh."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import pairwise

from django.db.models import Max, Min, Q

from market.cts.flows import Flow, read_flow
from market.models import Party, Transaction
from market.parties.callers import AuditorCaller
from market.schedules.versions import energy_markets
from market.trading.queries import position_runs
from usage.access import SeriesAccess, readable
from usage.formats.plans import check_count
from usage.series.flow import net_flow
from usage.series.levels import spread
from usage.series.periods import DAY, Period
from usage.series.resampling import Total, add_up
from usage.series.runs import Reading, Run, pack
from usage.series.units import Commodity

Meters = Sequence[Sequence[SeriesAccess]]  # For each meter, what may be read of it.


def position(party: Party, period: Period) -> list[Run]:
    """Bought less sold over all energy markets, from the party's first trade to its last."""
    trades = Transaction.objects.filter(
        Q(buyer=party) | Q(seller=party), instrument__market__in=energy_markets()
    )
    span = trades.aggregate(start=Min("instrument__start"), end=Max("instrument__end"))
    if span["start"] is None or not (period := period & Period.between(**span)):
        return []
    columns = []
    for market in energy_markets().filter(pk__in=trades.values("instrument__market")):
        check_count(period.duration // market.product.duration)
        columns.append(position_runs(party, market, period.widened(DAY)))
    edges = {edge for runs in columns for run in runs for edge in (*run.starts, run.end)}
    inner = sorted(edge for edge in edges if period.start < edge < period.end)
    buckets = [Period(*pair) for pair in pairwise([period.start, *inner, period.end])]
    rows = zip(buckets, *(spread(runs, buckets) for runs in columns), strict=True)
    return _runs((bucket, [part for part in parts if part]) for bucket, *parts in rows)


def counted_meters(party: Party, *, now: datetime) -> Meters:
    """What counts toward an active party: what an auditor would read of its meters."""
    tenancy_ids = list(party.measurement_points.values_list("tenancy", flat=True))
    return by_meter(readable(AuditorCaller(), now=now, tenancy_ids=tenancy_ids))


def by_meter(accesses: Iterable[SeriesAccess]) -> Meters:
    meters: dict[int, list[SeriesAccess]] = {}
    for access in accesses:
        meters.setdefault(access.series.point_id, []).append(access)
    return list(meters.values())


def delivery(meters: Meters, period: Period) -> list[Run]:
    """Net flow in the shortest intervals that split no reading. One that lacks any is a gap."""
    electric = [own for own in meters if own[0].series.point.commodity == Commodity.ELECTRICITY]
    flows = [read_flow(own, period) for own in electric]
    buckets = [each for each in _whole_readings(filter(None, flows)) if period.contains(each)]
    parts: dict[Period, list[Total]] = {bucket: [] for bucket in buckets}
    for accesses, flow in zip(electric, flows, strict=True):
        counted = {window.period for access in accesses for window in access.windows}
        totals = net_flow(flow.channels, buckets) if flow else [None] * len(buckets)
        for bucket, total in zip(buckets, totals, strict=True):
            if total and total.complete and bucket in parts:
                parts[bucket].append(total)
            elif any(window & bucket for window in counted):
                parts.pop(bucket, None)
    return _runs(parts.items())


def _whole_readings(flows: Iterable[Flow]) -> list[Period]:
    spans = {(at, at + run.duration) for flow in flows for run in flow.blocks for at in run.starts}
    check_count(len(spans))
    merged: list[Period] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1].end:
            merged[-1] = Period(merged[-1].start, max(end, merged[-1].end))
        else:
            merged.append(Period(start, end))
    return merged


def _runs(rows: Iterable[tuple[Period, list[Total]]]) -> list[Run]:
    sums = ((bucket, add_up(parts)) for bucket, parts in rows if parts)
    return pack(Reading(b.start, b.duration, t.value, t.exponent, t.quality) for b, t in sums)
