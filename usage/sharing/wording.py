"""Measures, points and dates, in customers' words."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo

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


def describe_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def describe_moment(moment: datetime, zone: tzinfo) -> str:
    local = moment.astimezone(zone)
    return f"{describe_day(local)}, {local:%H:%M %Z}"


def last_day(end: datetime, zone: tzinfo) -> date:
    """The last day of a period, whose end is not part of it."""
    return (end - timedelta(seconds=1)).astimezone(zone).date()


def describe_end(end: datetime | None, zone: tzinfo) -> str:
    """To follow "until"."""
    if end is None:
        return "you stop it"
    if end.astimezone(zone).time() == time.min:
        return f"the end of {describe_day(last_day(end, zone))}"
    return describe_moment(end, zone)


def describe_days(start: datetime, end: datetime, zone: tzinfo) -> str:
    """Such as "1 to 7 March 2026"."""
    first, last = start.astimezone(zone).date(), last_day(end, zone)
    if last <= first:
        return describe_day(first)
    if first.year != last.year:
        return f"{describe_day(first)} to {describe_day(last)}"
    month = "" if first.month == last.month else f" {first:%B}"
    return f"{first.day}{month} to {describe_day(last)}"


def listed(words: Iterable[str]) -> str:
    *others, last = [*words] or [""]
    return f"{', '.join(others)} and {last}" if others else last
