"""What looks wrong in a usage series. Clean runs are passed with builtins alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from usage.series.days import LONGEST_DAY, SHORTEST_DAY
from usage.series.decimals import to_decimal
from usage.series.periods import DAY, HOUR, Period, union
from usage.series.runs import Run, join
from usage.series.units import Commodity, Direction, Measure

SPIKE = 10  # Times the usual peak.
IMPLAUSIBLE = 10_000  # Times the median.
_FEWEST_TO_COMPARE = 8
# What a home can draw in an hour, with a car charger, a boiler or a hose. Less is never a spike.
_ORDINARY_HOUR = {
    **dict.fromkeys(["Wh", "VArh", "VAh"], 12_000),
    **{"therm": 1, "Btu": 100_000, "J": 100_000_000, "m3": 2, "ft3": 70, "gal": 250},
}


class Finding(NamedTuple):
    period: Period
    detail: str


def length(seconds: int) -> str:
    """Such as "3 hours", in the largest unit that fits at least twice, rounded down."""
    for size, name in ((DAY, "days"), (HOUR, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{seconds // size} {name}"
    return f"{seconds} seconds"


def intervals_of(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if 0 < run.duration < SHORTEST_DAY]


def holes(runs: Sequence[Run]) -> list[Period]:
    """The time between these readings that none of them covers."""
    covered = union(run.period for run in runs)
    return [Period(one.end, other.start) for one, other in pairwise(covered)]


def gaps(runs: Sequence[Run]) -> list[Finding]:
    """Holes among intervals, and missing days or bills. Bills are often dated a day apart."""
    found = holes(intervals_of(runs))
    if totals := [run.duration for run in runs if run.duration >= SHORTEST_DAY]:
        least = SHORTEST_DAY if min(totals) <= LONGEST_DAY else LONGEST_DAY + 1
        found = union(found + [hole for hole in holes(runs) if hole.duration >= least])
    return [Finding(hole, f"no readings for {length(hole.duration)}") for hole in found]


def negatives(runs: Sequence[Run], measure: Measure) -> Iterator[Finding]:
    if measure.direction == Direction.NET:
        return
    for run in join(run for run in runs if min(run.values) < 0):
        for part in _stretches(run, [value < 0 for value in run.values]):
            lowest = measure.show(to_decimal(min(part.values), part.exponent))
            yield Finding(part.period, f"{len(part)} negative reading(s), down to {lowest}")


def longest_quiet(measure: Measure) -> int:
    """How long a working meter may count nothing: gas rests all summer, panels under snow."""
    if measure.commodity == Commodity.GAS:
        return 180 * DAY
    if measure.commodity == Commodity.WATER:
        return 14 * DAY
    return DAY if (measure.direction, measure.unit) == (Direction.DELIVERED, "Wh") else 14 * DAY


def zeros(runs: Sequence[Run], *, at_least: int) -> list[Finding]:
    quiet = [run for run in runs if 0 in run.values]
    if sum(run.values.count(0) * run.duration for run in quiet) < at_least:
        return []
    parts = (part for run in quiet for part in _stretches(run, [not v for v in run.values]))
    return [
        Finding(period, f"nothing but zeros for {length(period.duration)}")
        for period in union(part.period for part in parts)
        if period.duration >= at_least
    ]


def _stretches(run: Run, chosen: list[bool]) -> Iterator[Run]:
    first = 0
    for wanted, group in groupby(chosen):
        stop = first + len(list(group))
        if wanted:
            yield run.part(first, stop)
        first = stop


def spikes(runs: Sequence[Run], measure: Measure) -> Iterator[Finding]:
    """Readings far above the usual peak of the day-long blocks around them."""
    layers = defaultdict(list)
    for run in runs:
        layers[min(run.duration, LONGEST_DAY + 1)].append(run)
    for layer in layers.values():
        for index, run in enumerate(layer):
            if not is_ordinary(max(max(run.values), -min(run.values)), run, measure):
                reach = 1 + _FEWEST_TO_COMPARE // len(run)
                yield from _spikes_in(
                    run, layer[max(index - reach, 0) : index + reach + 1], measure
                )


def is_ordinary(size: int, run: Run, measure: Measure) -> bool:
    """Whether a value of this run is too small to be a spike, whatever is around it."""
    floor = _ORDINARY_HOUR[measure.unit] * min(run.duration, HOUR)
    if run.exponent < 0:
        return bool(size * HOUR <= floor * 10**-run.exponent)
    return bool(size * HOUR * 10**run.exponent <= floor)


def _has_company(run: Run, around: Sequence[Run]) -> bool:
    """Whether the run's own values show that none is a spike, which saves sorting the rest."""
    own = sorted(run.values)
    rank = max(4, sum(len(other.values) for other in around) // 50)
    if own[0] < 0 or len(own) < rank or own[-1] > SPIKE * own[-rank]:
        return False
    finest = min(other.exponent for other in around)
    return bool(own[-1] * 10 ** (run.exponent - finest) <= IMPLAUSIBLE)


def _spikes_in(run: Run, around: Sequence[Run], measure: Measure) -> Iterator[Finding]:
    if _has_company(run, around):
        return
    exponent = min(other.exponent for other in around)
    sizes: list[int] = []
    for other in around:
        sizes += filter(None, map(abs, other.at_exponent(exponent).values))
    sizes.sort()
    absurd = limit = IMPLAUSIBLE * sizes[(len(sizes) - 1) // 2]
    if len(sizes) >= _FEWEST_TO_COMPARE:
        limit = min(limit, SPIKE * sizes[-max(4, len(sizes) // 50)])
    if sizes[-1] <= limit:
        return
    run = run.at_exponent(exponent)
    floor = Decimal(_ORDINARY_HOUR[measure.unit] * min(run.duration, HOUR)) / HOUR
    for part in _stretches(run, [abs(value) > limit for value in run.values]):
        peak = max(part.values, key=abs)
        amount = to_decimal(peak, exponent)
        if abs(amount) > floor:
            why = (
                f"is implausible, at more than {IMPLAUSIBLE:,} times the usual"
                if abs(peak) > absurd
                else f"is more than {SPIKE} times the usual peak"
            )
            yield Finding(part.period, f"the reading of {measure.show(amount)} {why}")
