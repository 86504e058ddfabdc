"""Measures and points, in customers' words."""

from usage.models import ServiceDeliveryPoint
from usage.series.units import Direction, Kind, Measure

_FLOWS = {
    Direction.DELIVERED: "you used",
    Direction.RECEIVED: "you sent back",
    Direction.NET: "you used, less what you sent back",
}
_KINDS = {
    Kind.DEMAND: "Peak demand for {}",
    Kind.REGISTER: "Meter dial readings of {}",
}


def describe_measure(measure: Measure) -> str:
    if measure.kind is Kind.TEMPERATURE:
        return f"Temperature at the {measure.commodity} meter ({measure.symbol})"
    words = _KINDS.get(measure.kind, "{}").format(
        f"{measure.commodity} {_FLOWS[measure.direction]}"
    )
    return f"{words.capitalize()} ({measure.symbol})"


def describe_point(point: ServiceDeliveryPoint) -> str:
    place = ", ".join(filter(None, dict.fromkeys([point.name, point.address])))
    return f"{place or point.mrid} ({point.commodity})"
