"""Readings summed into the bars of a chart. Nothing is spread over time, or filled in."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

from usage.pages.spans import Span, View
from usage.pages.supplies import Supply
from usage.reading import periods_across, read_runs
from usage.series.days import LONGEST_DAY
from usage.series.flow import Channel, direction_totals, net_flow
from usage.series.periods import Period
from usage.series.qualities import is_estimate
from usage.series.resampling import Total
from usage.series.runs import Run
from usage.series.units import Direction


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


def read_bars(supply: Supply, span: Span) -> list[Bar]:
    """The bars of a span, or none if it has no readings.

    Time before the first reading ever, or after the last, has no bars: it is not a gap.
    """
    lumped = span.view is not View.DAY
    runs = [run for own in read_runs(supply.accesses, span.period, lumped=lumped) for run in own]
    edges = edges_of(runs, span, across=periods_across(supply.accesses, span.period.start))
    if not edges:
        return []
    bars = bars_of(supply.read(Period(edges[0], edges[-1]), lumped=lumped), edges)
    return _with_gaps_joined(bars) if span.view is View.DAY else bars


def edges_of(runs: Sequence[Run], span: Span, *, across: Sequence[Period]) -> list[int]:
    """Where the bars for `runs` begin and end. `across` are readings that reach in from before.

    Of those, a bill is shown whole, and a shorter one has been counted in the span before.
    """
    bills = [Run(one.start, one.duration, [0]) for one in across if one.duration > LONGEST_DAY]
    shown = [run for run in (*runs, *bills) if run.duration]
    if not shown:
        return []
    edges = _uncutting(shown, span)
    counted = max((one.end for one in across), default=None)
    if bills or counted is None or any(_cuts(counted, run) for run in shown):
        return edges
    return [counted, *(edge for edge in edges if edge > counted)]


def _cuts(edge: int, run: Run) -> bool:
    return run.start < edge < run.end and bool((edge - run.start) % run.duration)


def _uncutting(runs: list[Run], span: Span) -> list[int]:
    """The span's own edges, moved so that none cuts a reading in two."""
    own = span.edges
    edges = set(own)
    for run in runs:
        if run.duration > span.longest_summed:
            edges.update([*run.starts, run.end])
        else:  # It counts where it starts, so an edge inside it moves to its end.
            edges.update(edge + (run.start - edge) % run.duration for edge in _inside(own, run))
    ordered = sorted(edges)
    cuts = {e for run in runs for e in _inside(ordered, run) if _cuts(e, run)}
    return [edge for edge in ordered if edge not in cuts]


def _inside(edges: list[int], run: Run) -> list[int]:
    return edges[bisect_right(edges, run.start) : bisect_left(edges, run.end)]


def bars_of(channels: list[Channel], edges: list[int]) -> list[Bar]:
    periods = list(map(Period, edges, edges[1:]))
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
