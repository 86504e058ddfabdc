"""A schedule from Streams, and as Streams."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from usage.formats.fields import check_interval, parse_choice, refusing
from usage.formats.plans import Plan, extent
from usage.formats.streams import writer
from usage.formats.streams.model import BoundInterval
from usage.formats.streams.reader import one_series, unit_of, value_of
from usage.formats.xmlstream import Document
from usage.series.runs import Reading, pack
from usage.series.units import Direction


def read(document: Document, zone: ZoneInfo, *, time_zone: str | None = None) -> Plan:
    """The market is the outermost context, and bequeaths `zone`."""
    runs = pack(map(_energy, one_series(document, "schedule", zone=zone, time_zone=time_zone)))
    return Plan(extent(runs), runs)


def _energy(one: BoundInterval) -> Reading:
    with refusing(one.line):
        check_interval(one.start, one.end, may_be_instant=False)
        (unit, scale), (value, exponent) = unit_of(one.payload), value_of(one.payload)
        if unit != "Wh":
            raise ValueError("a schedule is the energy in each interval, in Wh, kWh or MWh")
        direction = parse_choice(one.payload.get("direction", "net"), Direction, "direction")
    signed = -value if direction is Direction.RECEIVED else value
    return Reading(one.start, one.end - one.start, signed, exponent + scale)


def write(plan: Plan, zone: ZoneInfo, *, of: str, party: str) -> Iterator[str]:
    """`of` is schedule, position or delivery, which is a kind of usage."""
    kind = "usage" if of == "delivery" else of
    header = {"party": party, "unit": "kWh", "direction": Direction.NET, "timeZone": zone.key}
    return writer.write(
        writer.of_run(run, kind=kind, id=f"{party}/{of}", header=header, scale=3)
        for run in plan.runs
    )
