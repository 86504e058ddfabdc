"""The meters of a customer table, and their exchanges."""

from collections import defaultdict
from datetime import datetime

from usage.formats.errors import Refusal
from usage.formats.records import PointRow
from usage.importing.accounts.spells import Dates, Plan, best_match, save_plans, shown
from usage.importing.context import Context
from usage.models import MeterAsset, MeterInstallation, ServiceDeliveryPoint
from usage.series.periods import to_instant

Plans = list[Plan[MeterInstallation]]


def store_installations(
    context: Context, points: list[ServiceDeliveryPoint], rows: dict[str, list[PointRow]]
) -> None:
    ids = {row.meter_id for own in rows.values() for row in own if row.meter_id}
    new = sorted(ids - MeterAsset.objects.in_bulk(ids, field_name="mrid").keys())
    MeterAsset.objects.bulk_create([MeterAsset(mrid=mrid) for mrid in new], ignore_conflicts=True)
    context.report.count("meters", len(ids), new=len(new))
    meters = MeterAsset.objects.in_bulk(ids, field_name="mrid")
    fitted: dict[int, Plans] = defaultdict(list)
    for installation in MeterInstallation.objects.filter(point__in=points):
        fitted[installation.point_id].append(Plan(installation))
    for point in points:
        named = [row for row in rows[point.mrid] if row.meter_id]
        dated = [(Dates.at(point, x.installed, x.removed, x.line), x) for x in named]
        for dates, row in sorted(dated, key=lambda each: each[0].turn):
            _apply(point, fitted[point.pk], meters[row.meter_id], dates)
        _retire_replaced(context, point, fitted[point.pk])
    plans = [plan for own in fitted.values() for plan in own]
    save_plans(MeterInstallation, plans, context.report, "installations")


def _apply(point: ServiceDeliveryPoint, plans: Plans, meter: MeterAsset, dates: Dates) -> None:
    own = [plan for plan in plans if plan.spell.meter_id == meter.pk]
    plan = best_match(own, dates)
    if plan is None:
        if any(other.spell.period & dates.period for other in own):
            raise Refusal(f"meter {meter.mrid} has other dates in another row", dates.line)
        plan = Plan(MeterInstallation(point=point, meter=meter))
        plans.append(plan)
    plan.apply(dates)


def _retire_replaced(context: Context, point: ServiceDeliveryPoint, plans: Plans) -> None:
    """A newly fitted meter replaces those in place, unless the file says how long they stay."""
    for arrival in [plan for plan in plans if plan.spell.pk is None and plan.spell.start]:
        start = arrival.spell.start
        for other in plans:
            if start and "end" not in other.stated and _is_in_place(other, start):
                other.spell.end, other.line = start, other.line or arrival.line
    undated = [plan for plan in plans if plan.spell.pk is None and not plan.stated]
    dropped = [x for x in plans if undated and not x.line and _is_in_place(x, context.now)]
    removals = [plan.spell.end for plan in plans if plan.spell.end and "end" in plan.stated]
    when = context.now if dropped else max(removals, default=None)
    for plan in undated:
        plan.spell.start = when
    for plan in dropped:
        plan.spell.end, plan.line = when, undated[0].line
    if dropped:
        context.report.warn(
            f"line {undated[0].line}: point {point.mrid} has a new meter with no 'installed' date, "
            f"so the exchange is dated {shown(when, point)}"
        )


def _is_in_place(plan: Plan[MeterInstallation], moment: datetime) -> bool:
    return plan.spell.period.start < to_instant(moment) < plan.spell.period.end
