"""Plainly written, evenly spaced IntervalReadings, read a column at a time from their own XML.

lxml has parsed them already, and writes them out again in one spelling, faster than Python can
visit them. Anything else is left to `intervals`, which defines what a reading means.
"""

import re
from functools import lru_cache

from lxml import etree

from usage.formats.greenbutton.intervals import duration_of, quality_of_codes
from usage.formats.xmlstream import Element
from usage.series.periods import EARLIEST, LATEST
from usage.series.runs import Run

FEWEST = 4  # Fewer readings than this are quicker read one by one.

# A tag with the block's own prefix and no attributes is in the block's namespace.
# Below, _ stands for white space and N for a whole number.
_OPENING = "<[^>]*>_(<interval>_(?:<(?:duration|start|timezone)>[^<]*</[^>]*>_)*+</interval>_)?"
_READING = """
    <IntervalReading>_
    (?:<cost>(N)</cost>_)?+
    (?:<ReadingQuality>_<quality>(N)</quality>_</ReadingQuality>_)?+
    <timePeriod>_<duration>(N)</duration>_<start>(N)</start>_
    (?:<timezone>[^<]*+</timezone>_)?+</timePeriod>_
    <value>(N)</value>_
    (?:<tou>N</tou>_)?+
    </IntervalReading>_
"""
_STEP = 6  # What lies before a reading, and its five numbers.


def even_run(block: Element, count: int) -> Run | None:
    """The block's first `count` children as one run, without the `interval` that may lead them."""
    if count < FEWEST:
        return None
    opening, reading = _patterns(block.prefix)
    parts = reading.split(etree.tostring(block, encoding="unicode", with_tail=False))
    if not (head := opening.fullmatch(parts[0])):
        return None
    count -= bool(head[1])
    stop = count * _STEP
    if len(parts) <= stop or any(parts[_STEP:stop:_STEP]):
        return None
    costs, codes, durations, starts, values = (parts[n:stop:_STEP] for n in range(1, _STEP))
    start, duration = int(starts[0]), duration_of(durations[0])
    end = start + count * duration
    if not EARLIEST <= start < end <= LATEST or durations.count(durations[0]) < count:
        return None
    if list(map(int, starts)) != list(range(start, end, duration)):
        return None
    return Run(
        start,
        duration,
        list(map(int, values)),
        qualities=[quality_of_codes((c,)) if c else "" for c in codes] if any(codes) else None,
        costs=[int(cost) if cost else None for cost in costs] if any(costs) else None,
    )


@lru_cache(maxsize=8)
def _patterns(prefix: str | None) -> tuple[re.Pattern[str], re.Pattern[str]]:
    def compiled(pattern: str) -> re.Pattern[str]:
        pattern = "".join(pattern.split()).replace("_", r"[ \t\n]*+")
        pattern = pattern.replace("N", "-?[0-9]{1,15}+")
        own = re.escape(f"{prefix}:") if prefix else ""
        return re.compile(re.sub(r"</?(?=[a-zA-Z(])", lambda found: found[0] + own, pattern))

    return compiled(_OPENING), compiled(_READING)
