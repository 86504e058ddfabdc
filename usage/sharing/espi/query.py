"""ESPI's query parameters, and the entries that they leave in a feed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from django.http import QueryDict

from usage.formats.greenbutton.atom import Entry
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.sharing.parameters import BadParameter, instant, parameter

_WHOLE = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True, slots=True, kw_only=True)
class Query:
    published: Period = ALL_TIME  # The time that readings cover.
    updated: Period = ALL_TIME
    skip: int = 0
    limit: int | None = None

    @classmethod
    def parse(cls, sent: QueryDict) -> Self:
        parameter(sent, "depth", _whole)
        first = parameter(sent, "start-index", _whole)
        if first == 0:
            raise BadParameter("start-index", "the first entry is number 1")
        return cls(
            published=_window(sent, "published"),
            updated=_window(sent, "updated"),
            skip=(first or 1) - 1,
            limit=parameter(sent, "max-results", _whole),
        )

    def narrow(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Blocks in the windows, with their parents. A MeterReading left with none is dropped."""
        waiting: list[Entry] = []
        takes_all = self.published == self.updated == ALL_TIME
        for entry in entries:
            if entry.kind == "MeterReading":
                waiting = [entry]
            elif entry.kind == "ReadingType":
                waiting.append(entry)
            elif entry.kind not in ("IntervalBlock", "UsageSummary"):
                yield entry
            elif takes_all or entry.changed & self.updated:
                if entry.kind == "UsageSummary":
                    yield entry
                elif entry.period is not None and (takes_all or self._covers(entry.period)):
                    yield from waiting
                    yield entry
                    waiting = []

    def _covers(self, period: Period) -> bool:
        # A register read is taken at an instant, and its block may have no length.
        return bool(Period(period.start, max(period.end, period.start + 1)) & self.published)


def _window(sent: QueryDict, name: str) -> Period:
    start, end = parameter(sent, f"{name}-min", _time), parameter(sent, f"{name}-max", _time)
    if start is not None and end is not None and end < start:
        raise BadParameter(f"{name}-max", f"it must not come before {name}-min")
    start, end = EARLIEST if start is None else start, LATEST if end is None else end
    return ALL_TIME & Period(min(start, LATEST), end)


def _time(text: str) -> int:
    return int(text) if _WHOLE.fullmatch(text) else instant(text)


def _whole(text: str) -> int:
    if not _WHOLE.fullmatch(text):
        raise ValueError(f"{text[:40]!r} is not a whole number of up to 18 digits")
    return int(text)
