"""The one shape for time series: a start, one duration, and values back to back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import repeat
from math import gcd
from operator import attrgetter
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from usage.series.days import day_of
from usage.series.decimals import to_decimal
from usage.series.periods import Period
from usage.series.qualities import GOOD

T = TypeVar("T")


class Reading(NamedTuple):
    """One element of a run, worth `value` x 10^`exponent`."""

    start: int
    duration: int
    value: int
    exponent: int = 0
    quality: str = GOOD
    cost: int | None = None
    source: int | None = None

    @property
    def end(self) -> int:
        return self.start + self.duration

    @property
    def quantity(self) -> Decimal:
        return to_decimal(self.value, self.exponent)


@dataclass(frozen=True, slots=True)
class Run:
    """Readings of one duration with no gap between them, each worth value x 10^`exponent`.

    `qualities`, `costs` (in 1/100,000 of the currency) and `sources` (where each stored reading
    came from) run parallel to `values`, or are None. A run is never empty, and its lists are never
    changed. A reading at an instant, such as a register read, is a run of one with no duration.
    """

    start: int
    duration: int
    values: list[int]
    exponent: int = 0
    qualities: list[str] | None = None
    costs: list[int | None] | None = None
    sources: list[int | None] | None = None

    def __post_init__(self) -> None:
        count = len(self.values)
        if not count or self.duration < 0 or (self.duration == 0 and count > 1):
            raise ValueError(f"a run cannot hold {count} readings of {self.duration} s")
        for column in (self.qualities, self.costs, self.sources):
            if column is not None and len(column) != count:
                raise ValueError("a run's parallel lists must be as long as its values")

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Reading]:
        return map(
            Reading,
            self.starts,
            repeat(self.duration),
            self.values,
            repeat(self.exponent),
            self.qualities or repeat(GOOD),
            self.costs or repeat(None),
            self.sources or repeat(None),
        )

    @property
    def end(self) -> int:
        return self.start + self.duration * len(self.values)

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def starts(self) -> Sequence[int]:
        return range(self.start, self.end, self.duration) if self.duration else (self.start,)

    @property
    def total(self) -> Decimal:
        return to_decimal(sum(self.values), self.exponent)

    def part(self, first: int, stop: int) -> "Run":
        """Readings `first` up to, but not including, `stop`."""
        if first == 0 and stop >= len(self.values):
            return self
        return Run(
            self.start + first * self.duration,
            self.duration,
            self.values[first:stop],
            self.exponent,
            self.qualities and self.qualities[first:stop],
            self.costs and self.costs[first:stop],
            self.sources and self.sources[first:stop],
        )

    def within(self, period: Period) -> "Run | None":
        """The readings that lie wholly inside `period`."""
        return self.starting_in(Period(period.start, period.end - max(self.duration - 1, 0)))

    def overlapping(self, period: Period) -> "Run | None":
        """The readings that lie in `period` wholly or in part."""
        if not period:
            return None
        return self.starting_in(Period(period.start - max(self.duration - 1, 0), period.end))

    def starting_in(self, period: Period) -> "Run | None":
        """The readings whose start lies in `period`."""
        if not self.duration:
            return self if period.start <= self.start < period.end else None
        first = max(0, -((self.start - period.start) // self.duration))
        stop = min(len(self.values), -((self.start - period.end) // self.duration))
        return self.part(first, stop) if first < stop else None

    def by_day(self, zone: ZoneInfo) -> Iterator["Run"]:
        """This run cut at local midnights. A reading belongs to the day on which it starts."""
        first, count = 0, len(self.values)
        while first < count:
            day = day_of(self.start + first * self.duration, zone)
            stop = -((self.start - day.end) // self.duration) if self.duration else count
            yield self.part(first, stop)
            first = stop

    def at_exponent(self, exponent: int) -> "Run":
        """The same quantities at a power of ten that is no larger than the present one."""
        if exponent == self.exponent:
            return self
        if exponent > self.exponent:
            raise ValueError("a larger exponent would round the values")
        factor = 10 ** (self.exponent - exponent)
        return replace(self, values=[value * factor for value in self.values], exponent=exponent)

    def reduced(self) -> "Run":
        """The same quantities in the smallest integers, so equal runs have equal values."""
        common, zeros = gcd(*self.values), 0
        if not common:
            return replace(self, exponent=0)
        while common % 10 == 0:
            common, zeros = common // 10, zeros + 1
        if not zeros:
            return self
        factor = 10**zeros
        values = [value // factor for value in self.values]
        return replace(self, values=values, exponent=self.exponent + zeros)


def pack(readings: Iterable[Reading]) -> list[Run]:
    """Runs of the readings in the order given. A gap or a change of duration starts a new one."""
    groups: list[list[Reading]] = []
    end = duration = None
    for reading in readings:
        if reading.start == end and reading.duration == duration and duration:
            groups[-1].append(reading)
        else:
            groups.append([reading])
            duration = reading.duration
        end = reading.start + reading.duration
    return [_run_of(group) for group in groups]


def _run_of(readings: list[Reading]) -> Run:
    _, _, values, exponents, qualities, costs, sources = map(list, zip(*readings, strict=True))
    exponent = min(exponents)
    if exponent != max(exponents):
        values = [v * 10 ** (e - exponent) for v, e in zip(values, exponents, strict=True)]
    return Run(
        readings[0].start,
        readings[0].duration,
        values,
        exponent,
        _unless_blank(qualities, GOOD),
        _unless_blank(costs, None),
        _unless_blank(sources, None),
    )


def _unless_blank(column: list[T], blank: T) -> list[T] | None:
    return None if column.count(blank) == len(column) else column


def join(runs: Iterable[Run]) -> list[Run]:
    """The same readings in the fewest runs, ordered by start and then by duration."""
    groups: list[list[Run]] = []
    runs = list(runs)
    if len(runs) < 2:
        return runs
    for run in sorted(runs, key=attrgetter("duration", "start")):
        last = groups[-1][-1] if groups else None
        if last and run.duration and (last.duration, last.end) == (run.duration, run.start):
            groups[-1].append(run)
        else:
            groups.append([run])
    return sorted(map(_concatenate, groups), key=attrgetter("start", "duration"))


def _concatenate(runs: list[Run]) -> Run:
    if len(runs) == 1:
        return runs[0]
    exponent = min(run.exponent for run in runs)
    values: list[int] = []
    for run in runs:
        values += run.at_exponent(exponent).values
    return Run(
        runs[0].start,
        runs[0].duration,
        values,
        exponent,
        _end_to_end([run.qualities for run in runs], runs, GOOD),
        _end_to_end([run.costs for run in runs], runs, None),
        _end_to_end([run.sources for run in runs], runs, None),
    )


def _end_to_end(columns: list[list[T] | None], runs: list[Run], blank: T) -> list[T] | None:
    if not any(columns):
        return None
    whole: list[T] = []
    for column, run in zip(columns, runs, strict=True):
        whole += column or [blank] * len(run.values)
    return _unless_blank(whole, blank)


def clip(runs: Iterable[Run], period: Period) -> list[Run]:
    """The readings that lie wholly inside `period`."""
    return [part for run in runs if (part := run.within(period))]


def total(runs: Iterable[Run]) -> Decimal:
    """The exact sum of every value."""
    sums = [(sum(run.values), run.exponent) for run in runs]
    exponent = min((exponent for _, exponent in sums), default=0)
    return to_decimal(sum(value * 10 ** (own - exponent) for value, own in sums), exponent)
