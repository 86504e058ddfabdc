"""What is remembered of a feed while its readings stream past."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from operator import gt, lt

from usage.formats.bills import Bill
from usage.formats.greenbutton.codes import RESOURCE_PATH
from usage.series.periods import EARLIEST, LATEST
from usage.series.runs import Run

_ORIGIN = re.compile(r"^(?:[A-Za-z][\w+.-]*:)?//[^/]*")
_POINT_PATH = re.compile(r"(?:.*/)?UsagePoint/[^/]+")


@lru_cache(maxsize=256)
def resource_path(href: str) -> str:
    """A link without what varies between the downloads of one resource."""
    path = "/" + _ORIGIN.sub("", href.strip())
    return path.split(RESOURCE_PATH, 1)[-1].strip("/")


@dataclass(slots=True, eq=False)
class Entry:
    """An Atom entry's title and links, each as a `resource_path`."""

    title: str = ""
    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    extension: dict[str, str] = field(default_factory=dict)  # What our own export adds.


@dataclass(slots=True, eq=False)
class Resource:
    """Any resource but an IntervalBlock, with its fields as text."""

    entry: Entry
    line: int | None
    fields: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int | None] = field(default_factory=dict)
    number: int = 0  # Its place in the catalogue, or 0 for a stand-in.
    bill: Bill | None = None

    @property
    def key(self) -> str:
        return f"{self.number} {self.entry.own}"


@dataclass(slots=True, eq=False)
class Blocks:
    """IntervalBlocks that have one parent, and what their readings have shown so far."""

    number: int
    entry: Entry
    line: int | None
    count: int = 0  # Of readings with a duration, which are all that the rest describe.
    instants: int = 0
    first_instant_line: int | None = None
    first_start: int = LATEST
    last_start: int = EARLIEST
    last_end: int = EARLIEST
    rises: int = 0
    falls: int = 0
    positives: int = 0
    negatives: int = 0
    _previous: tuple[int, int] | None = None

    @property
    def ref(self) -> str:
        return f"blocks {self.number}"

    def observe(self, run: Run) -> None:
        if not run.duration:
            return
        values = run.values
        self.count += len(values)
        self.first_start = min(self.first_start, run.start)
        self.last_start = max(self.last_start, run.end - run.duration)
        self.last_end = max(self.last_end, run.end)
        self.positives += max(values) > 0
        self.negatives += min(values) < 0
        if self._previous and self._previous[0] < run.start and not run.exponent:
            values = [self._previous[1], *values]
        later = values[1:]
        self.rises += sum(map(lt, values, later))
        self.falls += sum(map(gt, values, later))
        self._previous = None if run.exponent else (run.end - run.duration, values[-1])


def point_path(entry: Entry) -> str:
    """The UsagePoint under which an entry's own links put it, if any."""
    found = _POINT_PATH.match(entry.own) or _POINT_PATH.match(entry.up)
    return found[0] if found else ""
