"""Passing sound series from the runs in hand, so that only the rest are read back and checked."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from usage.models import Flag, IntervalBlock, MeterReading, UsageSummary
from usage.series import checks
from usage.series.days import SHORTEST_DAY
from usage.series.periods import Period, to_datetime
from usage.series.runs import Run
from usage.series.units import Measure
from usage.storage.bulk import Among
from usage.storage.loading import touching
from usage.validation.checking import hull, whole_days


class Change(NamedTuple):
    """A change to a usage series that has no partner at its point."""

    series: MeterReading
    period: Period
    blocks: list[Run]  # In order, all that it now has touching `seen`.
    seen: Period | None  # None if the series is new, and has no other blocks.


def in_doubt(changes: Collection[Change], *, new_points: Collection[int]) -> list[Change]:
    """All those for which `check` would do anything, and few others."""
    doubts: set[int] = set()
    open_before: dict[int, list[int]] = defaultdict(list)
    open_after: dict[int, list[int]] = defaultdict(list)
    for series, period, blocks, seen in changes:
        if not _is_sound(blocks, series.measure, whole=seen is None):
            doubts.add(series.id)
        elif seen is not None:
            days, first, last = whole_days(period), blocks[0], blocks[-1]
            if not seen.contains(days):
                doubts.add(series.id)
            # A reading that is not zero, beyond the days, ends any gap or quiet spell out there.
            if not any(first.values[: max(0, -((first.start - days.start) // first.duration))]):
                open_before[seen.start].append(series.id)
            if not any(last.values[max(0, (days.end - last.start) // last.duration) :]):
                open_after[seen.end].append(series.id)
    for edge, ids in open_before.items():
        doubts |= _having(ids, Q(end__lt=to_datetime(edge)))
    for edge, ids in open_after.items():
        doubts |= _having(ids, Q(end__gt=to_datetime(edge), start__gt=to_datetime(edge)))
    doubts |= _flagged_or_billed([c for c in changes if c.series.point_id not in new_points])
    return [change for change in changes if change.series.id in doubts]


def _is_sound(blocks: list[Run], measure: Measure, *, whole: bool) -> bool:
    """Whether they are intervals back to back, with nothing to flag."""
    if len(blocks) > 1 and any(one.end != other.start for one, other in pairwise(blocks)):
        return False
    has_zeros = has_peaks = False
    for run in blocks:
        lowest = min(run.values)
        if not 0 < run.duration < SHORTEST_DAY or (lowest < 0 and measure.direction != "net"):
            return False
        has_zeros |= lowest <= 0
        has_peaks |= not checks.is_ordinary(max(max(run.values), -lowest), run, measure)
    if has_zeros and checks.zeros(blocks, at_least=checks.longest_quiet(measure)):
        return False
    # A peak is judged by the blocks around it, which must then be in hand.
    return not has_peaks or (whole and not any(checks.spikes(blocks, measure)))


def _having(ids: list[int], blocks: Q) -> set[int]:
    found = Exists(IntervalBlock.objects.filter(blocks, series=OuterRef("pk")))
    # As a column it is a look into the index for each series, and cannot be planned as a join.
    rows = MeterReading.objects.filter(Among("pk", ids)).values_list("pk", found)
    return {pk for pk, has in rows if has}


def _flagged_or_billed(changes: list[Change]) -> set[int]:
    if not changes:
        return set()
    near = touching(whole_days(hull(change.period for change in changes)))
    points: Mapping[int, int] = {change.series.id: change.series.point_id for change in changes}
    flags = Flag.objects.filter(near, Among("series", points)).exclude(status=Flag.Status.MENDED)
    bills = UsageSummary.objects.filter(near, Among("point", set(points.values())))
    billed = set(bills.values_list("point", flat=True))
    return {*flags.values_list("series", flat=True), *(s for s, p in points.items() if p in billed)}
