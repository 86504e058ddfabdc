"""A point's usage series, grouped into what can be added up."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from usage.access import SeriesAccess
from usage.reading import Extent, channels_of, read_runs
from usage.series.flow import Channel
from usage.series.periods import Period
from usage.series.units import Measure

_NOT_WHAT_IS_USED = ("VArh", "VAh")


@dataclass(frozen=True, slots=True)
class Supply:
    """One point's usage series of one unit that have readings, each with its extent."""

    accesses: list[SeriesAccess]
    reach: list[Extent]

    @property
    def measure(self) -> Measure:
        """It gives the unit; its direction does not matter."""
        return self.accesses[0].series.measure

    @property
    def extent(self) -> Extent:
        periods = [one.period for one in self.reach]
        whole = Period(min(p.start for p in periods), max(p.end for p in periods))
        return Extent(whole, min(one.shortest for one in self.reach))

    @property
    def currency(self) -> str | None:
        """Of its costs: empty if the file named none, and None if they cannot be added up."""
        named = {access.series.currency for access in self.accesses} - {""}
        return None if len(named) > 1 else next(iter(named), "")

    def read(self, period: Period, *, lumped: bool = False) -> list[Channel]:
        runs = read_runs(self.accesses, period, once=False, lumped=lumped)
        return channels_of(self.accesses, runs, self.reach)


def supplies_of(accesses: Sequence[SeriesAccess], reach: Sequence[Extent | None]) -> list[Supply]:
    """The main one comes first: real before reactive, and then the most recently read."""
    by_unit: dict[tuple[str, str], Supply] = defaultdict(lambda: Supply([], []))
    for access, extent in zip(accesses, reach, strict=True):
        if extent and access.series.measure.is_usage:
            supply = by_unit[access.series.commodity, access.series.unit]
            supply.accesses.append(access)
            supply.reach.append(extent)
    return sorted(
        by_unit.values(), key=lambda s: (s.measure.unit in _NOT_WHAT_IS_USED, -s.extent.period.end)
    )
