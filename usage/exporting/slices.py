"""A series' readings a slice at a time, so that memory stays flat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from usage.access import SeriesAccess
from usage.reading import Extent, read_runs
from usage.series.periods import DAY, Period
from usage.series.runs import Run

_READINGS_AT_ONCE = 50_000


@dataclass(frozen=True, slots=True)
class Slices:
    """The readings that start in `period`, fetched anew each time that they are gone through.

    Every layer comes, unless `once_among` gives the accesses among which usage counts once.
    """

    access: SeriesAccess
    extent: Extent | None
    period: Period
    once_among: Sequence[SeriesAccess] = ()

    def __iter__(self) -> Iterator[Run]:
        if not self.extent:
            return
        access, once = self.access, bool(self.once_among)
        alike = [
            other
            for other in self.once_among
            if other is not access and other.series.measure == access.series.measure
        ]
        # The last second is for a reading at an instant, which starts where the extent ends.
        span = self.extent.period.widened(1) & self.period
        step = max(_READINGS_AT_ONCE * (self.extent.shortest or 60), DAY)
        for start in range(span.start, span.end, step):
            yield from read_runs([access, *alike], Period(start, start + step) & span, once=once)[0]
