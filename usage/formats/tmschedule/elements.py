"""Finds the one schedule in a document, whatever wraps it, and gives its text as written."""

from collections.abc import Iterator
from dataclasses import dataclass

from usage.formats.errors import Refusal
from usage.formats.plans import check_count
from usage.formats.xmlstream import Document, Element, line_of, local_name

_SCHEDULES = ("EnergySchedule", "TmSchedule")
_BOUNDS = ("startTime", "endTime")
_POINT_FIELDS = {"time", "ending", "value1"}
UNREAD_FIELDS = {
    *("value2", "value3", "nspnm_value", "ecrsm_value"),
    *("netTrade", "multiHourBlock", "tradeConfirmedFlag"),
}


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    text: str
    line: int | None


@dataclass(frozen=True, slots=True)
class Point:
    number: int
    line: int | None
    fields: dict[str, Field]

    def __str__(self) -> str:
        time = self.fields.get("time")
        return f"TmPoint {self.number}" + (f" ({time.text[:40]})" if time and time.text else "")


@dataclass(frozen=True, slots=True)
class Schedule:
    line: int | None
    bounds: dict[str, Field]  # Its own, or else those of what wraps it.
    points: list[Point]


def find_schedule(document: Document) -> Schedule:
    root, line = local_name(document.root), line_of(document.root)
    found = _schedules(document, document.root, {})
    first = next(found, None)
    if first is None:
        raise Refusal(f"the XML ({root[:80]}) holds no EnergySchedule or TmSchedule", line)
    if second := next(found, None):
        raise Refusal("the file holds a second schedule; send one at a time", second.line)
    return first


def _schedules(
    document: Document, element: Element, inherited: dict[str, Field]
) -> Iterator[Schedule]:
    if local_name(element) in _SCHEDULES:
        yield _schedule(document, element, inherited)
        return
    bounds = dict(inherited)
    for child in document.children(element):
        if local_name(child) in _BOUNDS:
            bounds[local_name(child)] = _field(document, child)
        else:
            yield from _schedules(document, child, bounds)


def _schedule(document: Document, element: Element, inherited: dict[str, Field]) -> Schedule:
    line = line_of(element)
    bounds: dict[str, Field] = {}
    points: list[Point] = []
    for child in document.children(element):
        name = local_name(child)
        if name in bounds:
            raise Refusal(f"the schedule has {name} twice", line_of(child))
        if name in _BOUNDS:
            bounds[name] = _field(document, child)
        elif name == "TmPoint":
            check_count(len(points) + 1, line_of(child))
            points.append(_point(document, child, len(points) + 1))
        else:
            cause = f"a schedule holds startTime, endTime and TmPoint, but not {name[:40]}"
            raise Refusal(cause, line_of(child))
    return Schedule(line, inherited | bounds, points)


def _point(document: Document, element: Element, number: int) -> Point:
    point = Point(number, line_of(element), {})
    for child in document.children(element):
        name = local_name(child)
        if name in point.fields:
            raise Refusal(f"{point} has {name} twice", line_of(child))
        if name not in _POINT_FIELDS | UNREAD_FIELDS:
            raise Refusal(f"{point} has {name[:40]}, which no TmPoint may have", line_of(child))
        point.fields[name] = _field(document, child)
    return point


def _field(document: Document, element: Element) -> Field:
    line = line_of(element)
    return Field(local_name(element), document.text(element), line)
