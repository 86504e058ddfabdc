"""Likely values for missing intervals, in exact integers."""

from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from itertools import accumulate, pairwise
from zoneinfo import ZoneInfo

from usage.series.decimals import divide_half_even
from usage.series.periods import HOUR, Period, to_datetime
from usage.series.qualities import ESTIMATED, INTERPOLATED, is_estimate
from usage.series.runs import Reading, Run

LONGEST_INTERPOLATION = 2 * HOUR
REACH_DAYS = 21  # Either side of a missing day.
_LIKE_DAYS = 8
_SAME_KIND = 3  # How much more a weekday counts for a weekday, and a weekend day for a weekend.


class Estimator:
    """Learns from the measured readings of one duration, and never from an estimate."""

    def __init__(
        self, runs: Sequence[Run], *, duration: int, exponent: int, zone: ZoneInfo
    ) -> None:
        self._duration, self._exponent, self._zone = duration, exponent, zone
        self._values = {
            reading.start: reading.value
            for run in runs
            if run.duration == duration
            for reading in run.at_exponent(exponent)
            if not is_estimate(reading.quality)
        }
        self._by_clock: dict[time, dict[date, int]] = {}
        for start, value in self._values.items():
            local = to_datetime(start, zone)
            self._by_clock.setdefault(local.time(), {})[local.date()] = value

    def fill(self, gap: Period) -> list[Reading]:
        """A reading for each interval of `gap` that there is something to go on for."""
        starts = range(gap.start, gap.end - self._duration + 1, self._duration)
        before, after = self._values.get(gap.start - self._duration), self._values.get(gap.end)
        values: list[int | None]
        if gap.duration <= LONGEST_INTERPOLATION and before is not None and after is not None:
            steps, quality = len(starts) + 1, INTERPOLATED
            values = [
                divide_half_even(before * (steps - n) + after * n, steps) for n in range(1, steps)
            ]
        else:
            values, quality = [self._from_like_days(start) for start in starts], ESTIMATED
        return [
            Reading(start, self._duration, value, self._exponent, quality)
            for start, value in zip(starts, values, strict=True)
            if value is not None
        ]

    def _from_like_days(self, start: int) -> int | None:
        local = to_datetime(start, self._zone)
        likes = _like_days(local.date(), self._by_clock.get(local.time(), {}))
        if not likes:
            return None
        return divide_half_even(sum(w * value for w, value in likes), sum(w for w, _ in likes))


def _like_days(day: date, known: Mapping[date, int]) -> list[tuple[int, int]]:
    """The weight and value of the likest days: near ones, and those of the same kind."""
    likes = []
    for distance in range(-REACH_DAYS, REACH_DAYS + 1):
        other = day + timedelta(days=distance)
        if distance and other in known:
            same_kind = (other.weekday() < 5) == (day.weekday() < 5)
            likes.append(((_SAME_KIND if same_kind else 1) * 1000 // abs(distance), known[other]))
    return sorted(likes, key=lambda like: -like[0])[:_LIKE_DAYS]


def scaled(values: Sequence[int], target: int) -> list[int]:
    """Values of the same shape that add up to exactly `target`."""
    if min(values) < 0 or target < 0 or not any(values):  # No ratio makes sense, so shift them.
        shares = _shares([1] * len(values), target - sum(values))
        return [value + share for value, share in zip(values, shares, strict=True)]
    return _shares(values, target)


def _shares(weights: Sequence[int], amount: int) -> list[int]:
    whole = sum(weights)
    marks = (amount * so_far // whole for so_far in accumulate(weights, initial=0))
    return [high - low for low, high in pairwise(marks)]
