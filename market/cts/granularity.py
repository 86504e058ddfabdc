"""Whether a point's readings, each kept whole, can make up the intervals that were asked for."""

from collections.abc import Sequence
from math import lcm

from usage.series.days import SHORTEST_DAY
from usage.series.flow import Channel
from usage.series.layers import finest
from usage.series.periods import Period
from usage.series.runs import Run


def building_blocks(channels: Sequence[Channel], period: Period) -> list[Run]:
    """The finest readings that touch `period`, less totals in a direction that has detail."""
    touching = [
        (channel.direction, part)
        for channel in channels
        for run in finest(channel.runs)
        if (part := run.overlapping(period))
    ]
    detailed = {direction for direction, run in touching if run.duration < SHORTEST_DAY}
    return [
        run
        for direction, run in touching
        if run.duration < SHORTEST_DAY or direction not in detailed
    ]


def supported_durations(runs: Sequence[Run]) -> list[int]:
    """The shortest duration that interval readings all fit, or else each length of total."""
    lengths = {run.duration for run in runs}
    totals = sorted(length for length in lengths if length >= SHORTEST_DAY)
    return totals or [lcm(*lengths)]


def first_misfit(runs: Sequence[Run], holes: Sequence[Period], duration: int) -> Period | None:
    """The first reading that the edge of an unfilled interval would cut in two.

    `holes` are stretches of such intervals, each `duration` long.
    """
    cut = [
        Period(start, start + run.duration)
        for hole in holes
        for run in runs
        if run.start < hole.end and run.end > hole.start and (part := run.overlapping(hole))
        for start in part.starts
        if (start - hole.start) % duration + run.duration > duration
    ]
    return min(cut, default=None)
