"""The totals and register reads that vouch for a series, from the other series of its point."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from django.db.models import Q

from usage.models import IntervalBlock, MeterInstallation, MeterReading, UsageSummary
from usage.series.days import SHORTEST_DAY
from usage.series.decimals import parse_decimal
from usage.series.periods import DAY, Period, to_instant
from usage.series.references import Reference, register_advances, stated_totals
from usage.series.runs import Run
from usage.series.units import Direction, Kind
from usage.storage.bulk import Among
from usage.storage.loading import touching
from usage.storage.packing import COLUMNS, unpack

LONGEST_ADVANCE = 100 * DAY  # Between two register reads.
_COUNTING = (Kind.ENERGY, Kind.VOLUME, Kind.REGISTER)

Partners = Mapping[MeterReading, Sequence[MeterReading]]


def may_have_partners(series: MeterReading, at_point: Sequence[MeterReading]) -> bool:
    flow = series.direction, series.unit
    return any(other is not series and (other.direction, other.unit) == flow for other in at_point)


def partners_at(point_ids: Collection[int]) -> Partners:
    """For each usage series that has any, the other series that may count the same flow.

    Among several channels, only a register of the same channel is known to.
    """
    groups = defaultdict(list)
    rows = MeterReading.objects.filter(Among("point", point_ids), kind__in=_COUNTING)
    for pk, *flow in rows.values_list("pk", "point_id", "commodity", "direction", "unit"):
        groups[tuple(flow)].append(pk)
    shared = [group for group in groups.values() if len(group) > 1]
    found = MeterReading.objects.in_bulk([pk for group in shared for pk in group])
    partners = defaultdict(list)
    for group in shared:
        for series in (found[pk] for pk in group if found[pk].kind != Kind.REGISTER):
            for other in (found[pk] for pk in group if pk != series.pk):
                if len(group) == 2 or other.channel == series.channel:
                    partners[series].append(other)
    return partners


def references_of(
    chosen: Collection[MeterReading], period: Period, partners: Partners
) -> dict[int, list[Reference]]:
    """By series ID, the references that overlap `period`, its own totals among them."""
    others = [other for series in chosen for other in partners.get(series, ())]
    registers = [other for other in others if other.kind == Kind.REGISTER]
    wanted = touching(period) & Q(duration__gte=SHORTEST_DAY)
    wanted &= Q(Among("series", [s.pk for s in (*chosen, *others) if s.kind != Kind.REGISTER]))
    wanted |= touching(period.widened(LONGEST_ADVANCE)) & Q(series__in=registers)
    runs: dict[int, list[Run]] = defaultdict(list)
    for series_id, *row in IntervalBlock.objects.filter(wanted).values_list("series_id", *COLUMNS):
        runs[series_id].append(unpack(row))
    exchanges = _exchanges({register.point_id for register in registers})
    with_detail = _with_intervals([other for other in others if other not in registers], period)
    found: dict[int, list[Reference]] = defaultdict(list)
    for series in chosen:
        for other in (series, *partners.get(series, ())):
            if other.pk not in runs or (other != series and other.pk in with_detail):
                continue
            own, changes = runs[other.pk], exchanges[other.point_id]
            if other.kind == Kind.REGISTER:
                stated = list(register_advances(own, other.measure, exchanges=changes))
            else:
                stated = stated_totals(own, other.measure)
            found[series.pk] += [one for one in stated if one.period & period]
    for series, run in _billed(chosen, period):
        stated = stated_totals([run], series.measure)
        known = {one.period for one in found[series.pk]}
        found[series.pk] += [r._replace(name="the bill") for r in stated if r.period not in known]
    return found


def _billed(chosen: Collection[MeterReading], period: Period) -> list[tuple[MeterReading, Run]]:
    """Each bill's consumption, with its point's series in that unit if there is only one."""
    at_points = {series.point_id for series in chosen}
    rows = UsageSummary.objects.filter(
        touching(period), Among("point", at_points), replaced_by=None
    )
    if not rows:
        return []
    alike = defaultdict(list)
    for series in MeterReading.objects.filter(point__in=at_points).exclude(kind=Kind.REGISTER):
        alike[series.point_id, series.unit].append(series)
    found = []
    for row in rows:
        bill, span = row.bill, row.period
        if not bill.consumption or not span & period:
            continue
        candidates = alike[row.point_id, bill.consumption.unit]
        if len(candidates) == 1 and candidates[0].direction != Direction.RECEIVED:
            value, exponent = parse_decimal(f"{bill.consumption.quantity:f}")
            run = Run(span.start, span.duration, [value], exponent, [bill.quality])
            found.append((candidates[0], run.reduced()))
    return found


def _with_intervals(series: Sequence[MeterReading], period: Period) -> set[int]:
    """Those that are channels in their own right, and not another's totals."""
    blocks = IntervalBlock.objects.filter(
        touching(period), series__in=series, duration__lt=SHORTEST_DAY
    )
    return set(blocks.values_list("series_id", flat=True).distinct())


def _exchanges(point_ids: Collection[int]) -> dict[int, list[int]]:
    found: dict[int, list[int]] = defaultdict(list)
    spells = MeterInstallation.objects.filter(point_id__in=point_ids).exclude(end=None)
    for point_id, end in spells.values_list("point_id", "end"):
        found[point_id] += [to_instant(end)] if end else []
    return found
