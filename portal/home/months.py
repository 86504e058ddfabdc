"""The months that the home page compares, for many points in a fixed number of queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from usage.pages.bars import Bar, bars_of, edges_of
from usage.pages.spans import Span, View
from usage.pages.supplies import Supply
from usage.reading import channels_of, read_runs
from usage.series.days import LONGEST_DAY
from usage.series.periods import Period
from usage.series.runs import Run


@dataclass(frozen=True, slots=True)
class Month:
    span: Span
    bars: list[Bar]  # Days. Bill-length readings say nothing of days, and are left out.


@dataclass(frozen=True, slots=True)
class Months:
    this: Month
    last: Month
    last_year: Month


def read_months(supplies: Sequence[Supply], *, now: datetime) -> list[Months]:
    if not supplies:
        return []
    zones = [supply.accesses[0].series.point.zone for supply in supplies]
    this = [Span(View.MONTH, now.astimezone(zone).date(), zone) for zone in zones]
    last = [span.previous for span in this]
    year = [Span(View.MONTH, s.first.replace(year=s.first.year - 1), s.zone) for s in this]
    recent, older = _read(supplies, this + last), _read(supplies, year)
    return [
        Months(
            _month(supply, recent[n], this[n]),
            _month(supply, recent[n], last[n]),
            _month(supply, older[n], year[n]),
        )
        for n, supply in enumerate(supplies)
    ]


def _read(supplies: Sequence[Supply], spans: list[Span]) -> list[list[list[Run]]]:
    """For each supply, the runs of each of its accesses."""
    periods = [span.period for span in spans]
    period = Period(min(p.start for p in periods), max(p.end for p in periods))
    accesses = [access for supply in supplies for access in supply.accesses]
    found = iter(read_runs(accesses, period.widened(LONGEST_DAY), once=False, lumped=True))
    return [[next(found) for _ in supply.accesses] for supply in supplies]


def _month(supply: Supply, layers: list[list[Run]], span: Span) -> Month:
    period = span.period
    layers = [[run for run in own if run.duration <= LONGEST_DAY] for own in layers]
    runs = [run for own in layers for run in own]
    first = Period(period.start, period.start + 1)
    across = [p.period for run in runs if (p := run.overlapping(first)) and p.start < period.start]
    inside = [part for run in runs if (part := run.starting_in(period))]
    edges = edges_of(inside, span, across=across)
    channels = channels_of(supply.accesses, layers, supply.reach)
    return Month(span, bars_of(channels, edges) if edges else [])
