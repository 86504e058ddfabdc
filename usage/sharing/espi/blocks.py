"""Changed readings as whole IntervalBlocks, since a client replaces a block by its ID."""

from collections.abc import Sequence

from usage.access import SeriesAccess
from usage.reading import read_runs
from usage.series.periods import union
from usage.series.runs import Run
from usage.sharing.changes import hull, overlapping, whole_days

Reads = list[tuple[SeriesAccess, list[Run]]]


def whole_blocks(changed: Sequence[tuple[SeriesAccess, list[Run]]]) -> Reads:
    """Each series with all its readings of the local days that its runs touch."""
    accesses = [access for access, _ in changed]
    days = [
        union(whole_days(run.period, access.series.point.zone) for run in runs)
        for access, runs in changed
    ]
    found = read_runs(accesses, hull([day for own in days for day in own]))
    return [
        (access, overlapping(runs, own))
        for access, runs, own in zip(accesses, found, days, strict=True)
    ]
