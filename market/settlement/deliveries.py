"""Net flow through a party's meters in each settlement interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from math import lcm

from market.cts.flows import Flow, read_flow
from market.cts.granularity import building_blocks
from market.models import SettlementTerms
from market.settlement.amounts import QUANTITY_PLACES, share
from market.settlement.meters import Spell, accesses_by_point
from market.settlement.terms import cut
from usage.series.days import LONGEST_DAY, SHORTEST_DAY
from usage.series.flow import net_flow
from usage.series.periods import Period, union
from usage.series.qualities import is_estimate


@dataclass(slots=True)
class Delivery:
    quantity: Fraction = Fraction()
    estimated: bool = False
    missing: bool = False


def deliveries(
    spells: Sequence[Spell], terms: SettlementTerms, days: Sequence[Period], *, now: datetime
) -> dict[Period, Delivery]:
    found = {interval: Delivery() for day in days for interval in cut(day, terms.duration)}
    accesses = accesses_by_point(spells, now=now)
    for point_id in {spell.point_id for spell in spells}:
        usable = [a for a in accesses.get(point_id, []) if a.series.unit == terms.resource.unit]
        flow = read_flow(usable, Period(days[0].start, days[-1].end)) if usable else None
        own = [spell for spell in spells if spell.point_id == point_id]
        for day in days:
            metered = _metered(flow, day, terms.duration) if flow else {}
            for interval in _counted(own, day, terms.duration, flow):
                part, total = metered.get(interval, Delivery(missing=True)), found[interval]
                total.quantity += part.quantity
                total.estimated |= part.estimated
                total.missing |= part.missing
    return found


def _counted(
    spells: Sequence[Spell], day: Period, duration: int, flow: Flow | None
) -> list[Period]:
    """The intervals that a meter spent wholly with the party, so no two parties share one.

    Nor do they share a reading: a longer one that began before the meter joined does not count.
    """
    permits = [spell.permit for spell in spells]
    held = union(permit.period for permit in permits if not permit.daily_only)
    if any(period.contains(day) for period in union(permit.period for permit in permits)):
        held = [day]
    return [
        interval
        for block in cut(day, _step(flow, day, duration) if flow else duration)
        if any(period.contains(block) for period in held)
        for interval in cut(block, duration)
    ]


def _step(flow: Flow, day: Period, duration: int) -> int:
    """The shortest time that is both whole intervals and whole readings."""
    blocks = building_blocks(flow.channels, day)
    lengths = {run.duration for run in blocks if run.duration <= LONGEST_DAY}
    return day.duration if max(lengths, default=0) >= SHORTEST_DAY else lcm(duration, *lengths)


def _metered(flow: Flow, day: Period, duration: int) -> dict[Period, Delivery]:
    """Readings that are longer than the interval are spread evenly, which is an estimate."""
    found: dict[Period, Delivery] = {}
    for step in sorted({duration, _step(flow, day, duration)}):
        blocks = cut(day, step)
        for block, total in zip(blocks, net_flow(flow.channels, blocks), strict=True):
            intervals = cut(block, duration)
            if total and total.complete and found.keys().isdisjoint(intervals):
                estimated = len(intervals) > 1 or is_estimate(total.quality)
                for interval in intervals:
                    part = share(Fraction(total.quantity), block, interval, places=QUANTITY_PLACES)
                    found[interval] = Delivery(part, estimated)
    return found
