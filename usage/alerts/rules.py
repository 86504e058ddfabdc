"""What counts as a high day or as constant flow. Nothing here knows the database or the clock."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median

from usage.series.layers import finest
from usage.series.periods import DAY, HOUR, Period
from usage.series.qualities import QUESTIONABLE, is_estimate, labels
from usage.series.resampling import Total
from usage.series.runs import Reading, Run
from usage.series.units import Commodity, Measure

HISTORY_DAYS = 28
FEWEST_DAYS = 14
TIMES_USUAL = Decimal(2)
TIMES_BUSY = Decimal("1.5")

FLOW_FOR = 24 * HOUR
COARSEST_FLOW = 2 * HOUR  # An ordinary home uses some water in nearly every longer stretch.

SAME_EPISODE = 3 * DAY  # What comes back sooner than this has not ended.

# The least excess that is worth an email: about 5 kWh, a therm of gas or 200 litres of water.
_ENERGY = {"Wh": "5000", "J": "18e6", "Btu": "17000", "therm": "0.17"}
_GAS = {"Wh": "30000", "J": "105e6", "Btu": "1e5", "therm": "1"}
_LEAST_EXCESS = {
    Commodity.ELECTRICITY: _ENERGY,
    Commodity.GAS: {**_GAS, "m3": "2.8", "ft3": "100", "gal": "750"},
    Commodity.WATER: {"m3": "0.2", "ft3": "7", "gal": "53"},
}


@dataclass(frozen=True, slots=True)
class Episode:
    period: Period
    shown: Period  # The high day, or the latest unbroken flow, which the figures are about.
    quantity: Decimal
    usual: Decimal  # The median day or, for flow, the slowest rate, by the hour.
    measure: Measure


def least_excess(measure: Measure) -> Decimal | None:
    """None for what is not consumption, such as reactive energy."""
    text = _LEAST_EXCESS[measure.commodity].get(measure.unit) if measure.is_usage else None
    return Decimal(text) if text else None


def trusted_days(days: Sequence[Period], totals: Sequence[Total | None]) -> dict[Period, Decimal]:
    return {
        day: total.quantity
        for day, total in zip(days, totals, strict=True)
        if total and total.complete and _is_trusted(total.quality)
    }


def high_days(days: dict[Period, Decimal], measure: Measure) -> Iterator[Episode]:
    """Each of the `trusted_days` that is far above those of the four weeks before it.

    It must beat the median, which a few odd days do not move, and also the busy days, so that a
    weekly wash day or a return from holiday is normal. Days are compared as if 24 hours long.
    """
    least = least_excess(measure)
    level = {day: quantity * DAY / (day.end - day.start) for day, quantity in days.items()}
    for day, quantity in days.items():
        since = day.start - HISTORY_DAYS * DAY - DAY // 2  # The half allows for a clock change.
        before = sorted(level[other] for other in days if since <= other.start < day.start)
        if least is None or len(before) < FEWEST_DAYS:
            continue
        usual, busy = median(before), before[-1 - len(before) // 10]
        bar = max(TIMES_USUAL * usual, TIMES_BUSY * busy, max(busy, Decimal()) + least)
        if level[day] >= bar:
            yield Episode(day, day, quantity, usual, measure)


def constant_flows(runs: Sequence[Run], measure: Measure) -> Iterator[Episode]:
    """Each stretch of 24 hours or more in which every reading of one series is above zero.

    A gap or an estimate proves neither flow nor a stop. It starts the count of hours again, but
    only a measured stop starts a new episode.
    """
    began: int | None = None
    for flow, stopped in _stretches(runs):
        if flow and flow[-1].end - flow[0].start >= FLOW_FOR:
            began = flow[0].start if began is None else began
            yield Episode(
                Period(began, flow[-1].end),
                Period(flow[0].start, flow[-1].end),
                sum((reading.quantity for reading in flow), Decimal()),
                min(reading.quantity * HOUR / reading.duration for reading in flow),
                measure,
            )
        if stopped:
            began = None


def _stretches(runs: Sequence[Run]) -> Iterator[tuple[list[Reading], bool]]:
    """Unbroken readings above zero, and whether a measured stop came next."""
    fine = [run for run in finest(runs) if 0 < run.duration <= COARSEST_FLOW]
    flow: list[Reading] = []
    for reading in (one for run in fine for one in run if _is_trusted(one.quality)):
        stopped = reading.value <= 0
        if stopped or (flow and flow[-1].end != reading.start):
            yield flow, stopped
            flow = []
        if not stopped:
            flow.append(reading)
    yield flow, False


def merged(episodes: Iterable[Episode]) -> list[Episode]:
    """Join those that are close together. Each keeps the figures of its latest part."""
    found: list[Episode] = []
    for one in sorted(episodes, key=lambda episode: (episode.period, episode.shown)):
        if found and is_same(found[-1].period, one.period):
            last = found.pop()
            latest = max(last, one, key=lambda episode: episode.period.end)
            one = replace(latest, period=Period(last.period.start, latest.period.end))
        found.append(one)
    return found


def is_same(one: Period, other: Period) -> bool:
    # Less two hours, so that three days are three days when the clocks change too.
    return bool(one.widened(SAME_EPISODE - 2 * HOUR) & other)


def _is_trusted(quality: str) -> bool:
    return not quality or not (is_estimate(quality) or QUESTIONABLE in labels(quality))
