"""Writes an EnergySchedule, with the offsets in force in a zone."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from usage.formats.plans import Plan
from usage.formats.tmschedule.reader import MEGA
from usage.series.decimals import divide_half_even, format_decimal
from usage.series.periods import HOUR, to_datetime
from usage.series.runs import Reading

NAMESPACE = "http://www.ercot.com/schema/2007-06/nodal/ews"


def write(plan: Plan, zone: ZoneInfo) -> Iterator[str]:
    def stamp(name: str, instant: int) -> str:
        return f"<{name}>{to_datetime(instant, zone).isoformat()}</{name}>"

    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<EnergySchedule xmlns="{NAMESPACE}">\n'
    if plan.period:
        yield f"  {stamp('startTime', plan.period.start)}\n  {stamp('endTime', plan.period.end)}\n"
    readings = [reading for run in plan.runs for reading in run]
    followers = [*(reading.start for reading in readings[1:]), plan.period.end]
    for reading, following in zip(readings, followers, strict=False):
        ending = stamp("ending", reading.end) if reading.end < following else ""
        value = f"<value1>{_megawatts(reading)}</value1>"
        yield f"  <TmPoint>{stamp('time', reading.start)}{ending}{value}</TmPoint>\n"
    yield "</EnergySchedule>\n"


def _megawatts(reading: Reading) -> str:
    """With enough decimals for the energy to read back the same to 0.001 Wh."""
    decimals = max(12, 10 + len(str(reading.duration // HOUR)))
    places = reading.exponent - MEGA + decimals
    power = divide_half_even(
        reading.value * HOUR * 10 ** max(places, 0), reading.duration * 10 ** max(-places, 0)
    )
    return format_decimal(power, -decimals)
