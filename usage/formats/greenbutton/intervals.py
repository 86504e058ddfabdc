"""One IntervalReading element to a reading."""

from functools import lru_cache

from usage.formats.errors import Refusal
from usage.formats.fields import check_interval, checked_text
from usage.formats.greenbutton import codes
from usage.formats.records import STATED_GOOD
from usage.formats.xmlstream import Document, Element, line_of, tags
from usage.series.decimals import divide_half_even, parse_decimal
from usage.series.qualities import quality_of
from usage.series.runs import Reading

# Some feeds never leave the Atom namespace, and some have none.
NAMESPACES = (codes.ESPI, codes.ATOM, "")
_NAMES = tags(NAMESPACES, "extension cost ReadingQuality quality timePeriod duration start value")


def read_interval(
    document: Document, element: Element, implied: tuple[int, int] | None
) -> Reading | None:
    """The reading, or None if it has no value. `implied` stands in for an absent timePeriod."""
    text, children = document.text, document.children
    start = duration = value = cost = None
    labels: tuple[str, ...] = ()
    spelt = ""
    at = element  # The element to blame for a fault.
    try:
        for child in children(element):
            at, name = child, _NAMES.get(child.tag)
            if name == "timePeriod":
                for at in children(child):
                    name = _NAMES.get(at.tag)
                    if name == "start":
                        start = _whole(text(at))
                    elif name == "duration":
                        duration = duration_of(text(at))
            elif name == "value" and (written := text(child)):
                value = parse_decimal(written)
            elif name == "cost" and (written := text(child)):
                cost = _whole(written)
            elif name == "ReadingQuality":
                for at in children(child):
                    if _NAMES.get(at.tag) == "quality" and (written := text(at)):
                        labels += (written,)
            elif name == "extension":
                spelt = checked_text(child.get(f"{codes.OWN}quality", ""), "quality")
        at = element
        if value is None:
            return None
        if start is None and duration is None and implied:
            start, duration = implied
        if start is None or duration is None:
            raise ValueError("the IntervalReading has no timePeriod with a start and a duration")
        check_interval(start, start + duration, may_be_instant=True)
    except ValueError as error:
        raise Refusal(str(error), line_of(at)) from None
    quality = quality_of([spelt]) if spelt else quality_of_codes(labels) if labels else ""
    return Reading(start, duration, value[0], value[1], quality, cost)


def read_block_start(document: Document, interval: Element) -> int | None:
    children = document.children(interval)
    starts = [document.text(child) for child in children if _NAMES.get(child.tag) == "start"]
    return codes.parse_code(starts[0]) if starts else None


def _whole(text: str) -> int:
    value, exponent = parse_decimal(text)
    if not exponent:
        return value
    return value * 10**exponent if exponent > 0 else divide_half_even(value, 10**-exponent)


@lru_cache(maxsize=64)
def duration_of(text: str) -> int:
    """A length such as 899 s counts to the interval's last second, and leaves no gap."""
    seconds = _whole(text)
    return seconds + 1 if seconds > 0 and seconds % 60 == 59 else seconds


@lru_cache(maxsize=64)
def quality_of_codes(written: tuple[str, ...]) -> str:
    return quality_of(map(codes.quality_label, written)) or STATED_GOOD
