"""This month against another, over just the days that both have whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from usage.pages.bars import Bar
from usage.pages.figures import rounded
from usage.pages.spans import Span
from usage.series.days import LONGEST_DAY, SHORTEST_DAY, local_date
from usage.series.decimals import divide_half_even
from usage.series.qualities import is_estimate
from usage.series.resampling import Total, add_up
from usage.series.units import Direction, Measure


@dataclass(frozen=True, slots=True)
class Comparison:
    change: str  # Such as "12% more than". Empty if there is nothing fair to say.
    month: str
    detail: str


def whole_days(bars: Sequence[Bar], way: Direction, span: Span, *, until: int) -> dict[int, Total]:
    """By day of the month: those that are over, and have a reading for every moment."""
    return {
        local_date(bar.period.start, span.zone).day: total
        for bar in bars
        if (total := bar.totals.get(way))
        and total.complete
        and not bar.partial
        and bar.period.end <= until
        and SHORTEST_DAY <= bar.period.duration <= LONGEST_DAY
        and span.period.start <= bar.period.start < span.period.end
    }


def compare(
    these: Mapping[int, Total], those: Mapping[int, Total], *, month: str, measure: Measure
) -> Comparison:
    """It takes at least half of this month's whole days, so that a few cannot speak for all."""
    days = sorted(these.keys() & those.keys())
    if not days:
        return Comparison("", month, "There are no full readings of yours for the same days.")
    if 2 * len(days) < len(these):
        have = "has" if len(days) == 1 else "have"
        return Comparison("", month, f"Only {len(days)} of the same days {have} full readings.")
    this, that = (add_up([each[day] for day in days]) for each in (these, those))
    if days[-1] - days[0] >= len(days):
        which = f"The {len(days)} days with full readings in both"
    else:
        which = f"Days {days[0]} to {days[-1]}" if len(days) > 1 else f"Day {days[0]}"
    figures = f"{rounded(this, measure)} against {rounded(that, measure)} {measure.symbol}"
    doubt = ", with estimates" * (is_estimate(this.quality) or is_estimate(that.quality))
    return Comparison(_change(this, that, measure), month, f"{which}: {figures}{doubt}.")


def _change(this: Total, that: Total, measure: Measure) -> str:
    difference = add_up([this, -that])
    size = difference._replace(value=abs(difference.value))
    if not size.value:
        return "Level with"
    way = "more" if difference.value > 0 else "less"
    if that.value <= 0 or this.value < 0:  # A share of nothing, or of a net export, misleads.
        return f"{rounded(size, measure)} {measure.symbol} {way} than"
    base = that.value * 10 ** (that.exponent - size.exponent)
    percent = divide_half_even(100 * size.value, base)
    return f"{percent:,}% {way} than" if percent else "About level with"
