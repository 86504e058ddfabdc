"""Readings summed into the bars of a chart. Nothing is spread over time, or filled in."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

from usage.access import SeriesAccess
from usage.pages.spans import Span, View
from usage.reading import read_channels, read_runs
from usage.series.days import LONGEST_DAY
from usage.series.flow import Channel, direction_totals, net_flow
from usage.series.periods import DAY, Period
from usage.series.qualities import is_estimate
from usage.series.resampling import Total
from usage.series.runs import Run
from usage.series.units import Direction

_LONGEST_BILL = 400 * DAY


@dataclass(frozen=True, slots=True)
class Bar:
    period: Period
    totals: dict[Direction, Total]  # A direction with no reading is absent.
    partial: bool  # The point's readings begin or end inside it.

    @property
    def estimated(self) -> bool:
        return any(is_estimate(total.quality) for total in self.totals.values())

    @property
    def incomplete(self) -> bool:
        net = self.totals.get(Direction.NET)
        return not (net and net.complete)


def read_bars(accesses: Sequence[SeriesAccess], span: Span) -> list[Bar]:
    """Bars for one point's usage series of one unit, or none if `span` has no readings.

    Time before the first reading ever, or after the last, has no bars: it is not a gap.
    """
    runs = _runs_shown(accesses, span.period)
    if not runs:
        return []
    edges = _edges(runs, span)
    channels = read_channels(accesses, Period(edges[0], edges[-1]))
    bars = _bars(channels, list(map(Period, edges, edges[1:])))
    return _with_gaps_joined(bars) if span.view is View.DAY else bars


def _runs_shown(accesses: Sequence[SeriesAccess], period: Period) -> list[Run]:
    """The readings that start in `period`, and any bill-length one that reaches into it."""
    each = read_runs(accesses, period)
    shown = [run for runs in each for run in runs]
    if not all(runs and runs[0].start == period.start for runs in each):
        earlier = read_runs(accesses, Period(period.widened(_LONGEST_BILL).start, period.start))
        bills = [run for runs in earlier for run in runs if run.duration > LONGEST_DAY]
        shown += [part for run in bills if (part := run.overlapping(period))]
    return [run for run in shown if run.duration]


def _edges(runs: list[Run], span: Span) -> list[int]:
    """The span's own edges, moved so that none cuts a reading in two."""
    own = span.edges
    edges = set(own)
    for run in runs:
        if run.duration > span.longest_summed:
            edges.update([*run.starts, run.end])
        else:  # It counts where it starts, so an edge inside it moves to its end.
            edges.update(edge + (run.start - edge) % run.duration for edge in _inside(own, run))
    ordered = sorted(edges)
    cuts = {e for run in runs for e in _inside(ordered, run) if (e - run.start) % run.duration}
    return [edge for edge in ordered if edge not in cuts]


def _inside(edges: list[int], run: Run) -> list[int]:
    return edges[bisect_right(edges, run.start) : bisect_left(edges, run.end)]


def _bars(channels: list[Channel], periods: list[Period]) -> list[Bar]:
    extent = Period(min(c.extent.start for c in channels), max(c.extent.end for c in channels))
    periods = [period for period in periods if period & extent]
    buckets = [period & extent for period in periods]
    columns = {
        Direction.DELIVERED: direction_totals(channels, Direction.DELIVERED, buckets),
        Direction.RECEIVED: direction_totals(channels, Direction.RECEIVED, buckets),
        Direction.NET: net_flow(channels, buckets),
    }
    return [
        Bar(
            period,
            {way: total for way, column in columns.items() if (total := column[index])},
            partial=period != buckets[index],
        )
        for index, period in enumerate(periods)
    ]


def _with_gaps_joined(bars: list[Bar]) -> list[Bar]:
    joined: list[Bar] = []
    for bar in bars:
        if joined and not bar.totals and not joined[-1].totals:
            joined[-1] = replace(bar, period=Period(joined[-1].period.start, bar.period.end))
        else:
            joined.append(bar)
    return joined
