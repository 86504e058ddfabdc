"""What a third party may hold from before a cursor and should now drop. Call it in a snapshot."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from django.conf import settings

from usage.access import SeriesAccess, readable
from usage.reading import read_runs
from usage.series.days import SHORTEST_DAY, day_of
from usage.series.periods import DAY, Period
from usage.series.runs import Run
from usage.series.units import Measure
from usage.sharing.batches import MOST_LOADED, Position
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import (
    Changes,
    SeriesChanges,
    Stretch,
    changed_tenancies,
    channels_of,
    hull,
    overlapping,
)
from usage.sharing.cursors import Cursor
from usage.sharing.reach import reach_of
from usage.sharing.sizes import READINGS_A_DAY


@dataclass(frozen=True, slots=True)
class Withdrawals:
    found: list[tuple[SeriesAccess, list[Stretch]]]
    next: Position | None


def read_withdrawals(
    caller: ThirdPartyCaller,
    *,
    since: Cursor,
    position: Position,
    wanted: Callable[[Measure], bool],
    now: datetime,
) -> Withdrawals:
    """The next chunk of readings that were undone, changed in length or hidden by finer ones."""
    limit = settings.FEED_CHUNK_POINTS
    later = changed_tenancies(caller, since, now=now).filter(pk__gte=position.tenancy_id)
    ids = list(later.order_by("pk").values_list("pk", flat=True)[: limit + 1])
    accesses = readable(caller, now=now, tenancy_ids=ids[:limit])
    accesses = [access for access in accesses if wanted(access.series.measure)]
    changes = Changes(since, accesses)
    taken, span = _fitting(accesses, changes.bounds(accesses))
    left = [access.permits[0].tenancy_id for access in accesses[len(taken) :]] + ids[limit:]
    following = replace(position, tenancy_id=left[0]) if left else None

    detail, channels = changes.detail(taken, span), channels_of(taken)
    found = []
    for access, given, layers in zip(
        taken, read_runs(taken, span), read_runs(taken, span, once=False), strict=True
    ):
        own = detail[access.series.pk]
        changed_near = [one for pk in channels[access.series.pk] for one in detail[pk].periods]
        hidden = _readings(overlapping(layers, changed_near)) - _each(own.added)
        if gone := _allowed(access, own, hidden) - _readings(given):
            found.append((access, _stretches(gone)))
    return Withdrawals(found, following)


def ended_points(caller: ThirdPartyCaller, *, since: Cursor) -> dict[str, bool]:
    """By opaque ID, the points whose authorisation has ended, and whether another covers each."""
    ended = reach_of(caller).filter(live=False, sequence__gt=since.sequence).values("opaque_id")
    rows = reach_of(caller).filter(opaque_id__in=ended).order_by("opaque_id", "live")
    return dict(rows.values_list("opaque_id", "live"))


def narrowed_points(caller: ThirdPartyCaller, *, since: Cursor) -> list[str]:
    """The opaque IDs of the points that are still shared, on other terms than they were."""
    rows = reach_of(caller).filter(
        live=True, sequence__gt=since.sequence, terms_sequence__gt=since.sequence
    )
    return sorted(set(rows.values_list("opaque_id", flat=True)))


def _fitting(
    accesses: list[SeriesAccess], bounds: dict[int, Period]
) -> tuple[list[SeriesAccess], Period]:
    """The whole tenancies that can be loaded at once, and the span to load."""
    span, most = Period(0, 0), MOST_LOADED * settings.FEED_CHUNK_READINGS
    for count, access in enumerate(accesses):
        wider = hull([one for one in (span, bounds.get(access.series.point_id)) if one])
        begins = count and access.tenancy != accesses[count - 1].tenancy
        if begins and count * (wider.duration // DAY) * READINGS_A_DAY > most:
            return accesses[:count], span
        span = wider
    return accesses, span


def _allowed(access: SeriesAccess, own: SeriesChanges, hidden: set[Period]) -> set[Period]:
    """The readings that a change may have taken away, as far as the access shows them."""
    found: set[Period] = set()
    for window in access.windows:
        if window.daily_only:
            stretches = own.removed + own.totals
            candidates = _each(one for one in stretches if one.duration >= SHORTEST_DAY)
            candidates |= {day for one in stretches for day in _days(one.period, access)}
        else:
            candidates = hidden | _each(own.removed)
        found |= {one for one in candidates if window.period.contains(one)}
    return found


def _days(period: Period, access: SeriesAccess) -> Iterator[Period]:
    start = period.start
    while start < period.end:
        yield (day := day_of(start, access.series.point.zone))
        start = day.end


def _readings(runs: Iterable[Run]) -> set[Period]:
    return _each(Stretch(run.period, run.duration) for run in runs)


def _each(stretches: Iterable[Stretch]) -> set[Period]:
    return {
        Period(start, start + one.duration)
        for one in stretches
        for start in range(one.period.start, one.period.end, one.duration or 1)
        or [one.period.start]
    }


def _stretches(readings: set[Period]) -> list[Stretch]:
    found: list[Stretch] = []
    for one in sorted(readings, key=lambda one: (one.duration, one.start)):
        if found and (found[-1].period.end, found[-1].duration) == (one.start, one.duration):
            one, duration = Period(found.pop().period.start, one.end), one.duration
        else:
            duration = one.duration
        found.append(Stretch(one, duration))
    return found
