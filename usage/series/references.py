"""What intervals should add up to: a daily or bill total, or the advance of a register."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from usage.series.checks import Finding, intervals_of
from usage.series.days import SHORTEST_DAY
from usage.series.decimals import to_decimal
from usage.series.layers import finest
from usage.series.periods import DAY, Period
from usage.series.qualities import is_estimate
from usage.series.runs import Reading, Run, clip, join, total
from usage.series.units import Measure

TOLERANCE = Decimal("0.01")
_COARSEST_DIAL = {"ft3": 2, "gal": 2}  # As a power of ten, where it is not the unit shown.


class Reference(NamedTuple):
    period: Period
    amount: Decimal
    step: Decimal  # Of its last digit.
    name: str


def _step(runs: Sequence[Run], measure: Measure) -> Decimal:
    coarsest = _COARSEST_DIAL.get(measure.unit, measure.symbol_exponent)
    return to_decimal(1, min([coarsest, *(run.exponent for run in runs)]))


def stated_totals(runs: Sequence[Run], measure: Measure) -> list[Reference]:
    totals = [run for run in runs if run.duration >= SHORTEST_DAY]
    step = _step(totals, measure)
    return [
        Reference(Period(r.start, r.end), r.quantity, step, "the stated total")
        for run in totals
        for r in run
        if not is_estimate(r.quality)
    ]


def register_advances(
    runs: Sequence[Run], measure: Measure, *, exchanges: Sequence[int]
) -> Iterator[Reference]:
    """From each day's first read to the next such, unless the meter was changed in between."""
    daily: dict[int, Reading] = {}
    for read in sorted(r for run in runs for r in run if not is_estimate(r.quality)):
        daily.setdefault(read.end // DAY, read)
    step = _step(runs, measure)
    for one, other in pairwise(daily.values()):
        advance = _advance(one.quantity, other.quantity)
        if advance is not None and not any(one.end <= at <= other.end for at in exchanges):
            yield Reference(Period(one.end, other.end), advance, step, "the register's advance")


def _advance(before: Decimal, after: Decimal) -> Decimal | None:
    """A fall is a rollover from the dial's top tenth to its bottom tenth, or else a new meter."""
    if after >= before:
        return after - before
    dial = to_decimal(1, before.adjusted() + 1)
    return after + dial - before if 10 * before >= 9 * dial and 0 <= 10 * after < dial else None


def mismatches(
    runs: Sequence[Run], references: Sequence[Reference], measure: Measure
) -> Iterator[Finding]:
    """References that the intervals miss. Intervals with holes can only be too much."""
    intervals = join(finest(intervals_of(runs))) if references else []
    for period, amount, step, name in references:
        touched = [part for run in intervals if (part := run.overlapping(period))]
        inside = total(clip(touched, period))
        slack = step + abs(amount) * TOLERANCE + abs(total(touched) - inside)
        whole = not period.without(run.period for run in touched)
        too_much = touched and inside - amount > slack and measure.direction != "net"
        if too_much or (whole and abs(inside - amount) > slack):
            sums = f"{measure.show(inside)}, but {name} is {measure.show(amount)}"
            yield Finding(period, f"the intervals add up to {sums}")
