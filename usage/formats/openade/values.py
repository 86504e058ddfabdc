"""OpenADE's enumerations and our extension attributes. Faults raise a ValueError fit to show."""

from usage.formats.fields import parse_choice
from usage.formats.openade.names import EXTENSION
from usage.formats.timestamps import parse_stamp
from usage.formats.xmlstream import Element
from usage.series.days import find_zone
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.series.units import Direction, parse_unit

_MULTIPLIERS = {"": 0, "none": 0, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9}


def parse_multiplier(text: str) -> int:
    key = text.lower() if len(text) > 1 else text
    if key not in _MULTIPLIERS:
        raise ValueError(f"{text[:40]!r} is not a known multiplier; use k, or none, m, M or G")
    return _MULTIPLIERS[key]


def parse_energy_unit(text: str) -> tuple[str, int]:
    unit, prefix = parse_unit(text)
    if unit not in ("Wh", "VArh"):
        raise ValueError(f"{text!r} is not a known unit in OpenADE; use Wh or VArh")
    return unit, prefix


def parse_direction(text: str) -> Direction:
    return parse_choice(text, Direction, "direction")


def check_reading_kind(text: str) -> None:
    if text.lower() != "energy":
        raise ValueError(f"{text[:40]!r} is not a known kind of reading; OpenADE has only energy")


def flag(element: Element, name: str) -> bool:
    return _attribute(element, name) in ("true", "1")


def time_zone(point: Element) -> str | None:
    name = _attribute(point, "timeZone")
    return find_zone(name[:100]).key if name else None


def agreement_period(point: Element) -> Period | None:
    """None where the document is not one of ours, and so says nothing about the period."""
    start, end = _attribute(point, "start"), _attribute(point, "end")
    if not (start or end or _attribute(point, "timeZone")):
        return None
    period = ALL_TIME & Period(
        _instant(start) if start else EARLIEST, _instant(end) if end else LATEST
    )
    if not period:
        raise ValueError("the point's agreement does not end after its start")
    return period


def _instant(text: str) -> int:
    stamp = parse_stamp(text)
    if not isinstance(stamp, int):
        raise ValueError(f"the agreement's time {text[:40]!r} has no UTC offset")
    return stamp


def _attribute(element: Element, name: str) -> str:
    return element.get(f"{{{EXTENSION}}}{name}", "").strip()
