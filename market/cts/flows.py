"""Which of a point's series make up the flow of its resource."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from market.cts.granularity import building_blocks
from market.cts.payloads import Resource
from usage.access import SeriesAccess
from usage.reading import read_channels
from usage.series.days import LONGEST_DAY
from usage.series.flow import Channel
from usage.series.periods import ALL_TIME, DAY, Period, union
from usage.series.runs import Run
from usage.series.units import Commodity, Direction

RESOURCES = {
    Commodity.ELECTRICITY: Resource.ENERGY,
    Commodity.GAS: Resource.GAS_FLOW,
    Commodity.WATER: Resource.WATER_FLOW,
}
# No unit is converted: a flow is in the first of these that has readings at the time.
_UNITS = {
    Commodity.ELECTRICITY: ("Wh",),
    Commodity.GAS: ("m3", "ft3", "therm", "Btu", "J", "Wh"),
    Commodity.WATER: ("m3", "gal", "ft3"),
}
_LONGEST_BILL = 366 * DAY


@dataclass(frozen=True, slots=True)
class Flow:
    unit: str
    accesses: list[SeriesAccess]
    channels: list[Channel]
    blocks: list[Run]  # The readings from which its intervals must be built. Never empty.


def read_flow(accesses: Sequence[SeriesAccess], period: Period) -> Flow | None:
    """The flow through one point, or None if no readable reading touches `period`."""
    for unit in _UNITS[Commodity(accesses[0].series.point.commodity)]:
        chosen = [a for a in accesses if a.series.measure.is_usage and a.series.unit == unit]
        # A reading that began earlier may reach into the period. Only a bill reaches far.
        for reach in (LONGEST_DAY, _LONGEST_BILL):
            channels = read_channels(chosen, ALL_TIME & Period(period.start - reach, period.end))
            if blocks := building_blocks(channels, period):
                return Flow(unit, chosen, channels, blocks)
            if not any(channel.extent & period for channel in channels):
                break
    return None


def caveat(flow: Flow, period: Period) -> str | None:
    """Says so where the consent leaves out a direction, whether or not the point has that one."""
    permits = {permit for access in flow.accesses for permit in access.permits}
    measure = flow.accesses[0].series.measure
    shared = {
        direction: union(
            permit.period & period
            for permit in permits
            if permit.measures is None or replace(measure, direction=direction) in permit.measures
        )
        for direction in Direction
    }
    throughout = union(permit.period & period for permit in permits)
    if shared[Direction.DELIVERED] == shared[Direction.RECEIVED] == throughout:
        return None
    counted = [
        direction if periods == throughout else f"{direction} (for part of the time)"
        for direction, periods in shared.items()
        if periods
    ]
    return f"The authorisation shares only some directions. Counted: {', '.join(counted)}."
