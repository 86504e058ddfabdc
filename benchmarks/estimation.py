"""The estimator's error against "same time yesterday", and the flags that real files raise.

    python -m benchmarks.estimation ZONE FILE...

Each day of each series is hidden in turn, and then two hours of each day. Error is the sum of
absolute differences as a share of the true usage.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from zoneinfo import ZoneInfo

from usage.formats.detect import read_file
from usage.formats.options import ReadOptions
from usage.formats.records import Readings, SeriesRecord
from usage.series import checks
from usage.series.days import days_in
from usage.series.estimates import REACH_DAYS, Estimator
from usage.series.layers import outside
from usage.series.merging import settle
from usage.series.periods import DAY, HOUR, Period
from usage.series.runs import Run, clip, join


def errors(runs: list[Run], masks: Iterable[Period], zone: ZoneInfo) -> str:
    exponent = min(run.exponent for run in runs)
    truth = {r.start: r.value for run in runs for r in run.at_exponent(exponent)}
    used = ours = naive = 0
    for mask in masks:
        known = outside(clip(runs, mask.widened(REACH_DAYS * DAY)), [mask])
        estimator = Estimator(known, duration=runs[0].duration, exponent=exponent, zone=zone)
        for guess in estimator.fill(mask):
            if guess.start in truth and guess.start - DAY in truth:
                used += abs(truth[guess.start])
                ours += abs(guess.value - truth[guess.start])
                naive += abs(truth[guess.start - DAY] - truth[guess.start])
    return f"{ours / used:.1%} (yesterday {naive / used:.1%})" if used else "no usage"


def measure_file(path: Path, zone: ZoneInfo) -> None:
    with path.open("rb") as stream:
        records = list(read_file(stream, ReadOptions(default_time_zone=zone.key))[1])
    for series in (record for record in records if isinstance(record, SeriesRecord)):
        own = [r.run for r in records if isinstance(r, Readings) and r.ref == series.ref]
        runs, measure = join(checks.intervals_of(settle(own).current)), series.measure
        if not runs or not measure or not measure.is_usage:
            continue
        days = list(days_in(Period(runs[0].start, runs[-1].end), zone))[1:-1]
        starts = [day.start + index % 22 * HOUR for index, day in enumerate(days)]
        blocks = [block for run in runs for block in run.by_day(zone)]
        flags = [
            *checks.gaps(blocks),
            *checks.spikes(blocks, measure),
            *checks.negatives(blocks, measure),
            *checks.zeros(blocks, at_least=checks.longest_quiet(measure)),
        ]
        print(f"{path.name}, {measure}: {len(days) + 2} days, {len(flags)} flags")
        print("  a day:", errors(runs, days, zone))
        print("  two hours:", errors(runs, [Period(s, s + 2 * HOUR) for s in starts], zone))


if __name__ == "__main__":
    for name in sys.argv[2:]:
        measure_file(Path(name), ZoneInfo(sys.argv[1]))
