"""Storing bills and taking them back. Callers hold the locks on the points."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.db.models import Q

from usage.formats.bills import Bill
from usage.models import MeterReading, Source, UsageSummary
from usage.series.periods import Period
from usage.storage.signals import bills_changed
from usage.storage.sources import lock_points
from usage.validation.checking import check, hull


class Saved(NamedTuple):
    total: int
    new: int
    changed: int


def save_bills(bills: Mapping[int, Sequence[Bill]], *, source: Source) -> Saved:
    """Create or update the bills of each point ID. Of two for one period, the later counts."""
    current = defaultdict(list)
    for row in UsageSummary.objects.filter(point__in=list(bills), replaced_by=None):
        current[row.point_id].append(row)
    added, replaced, repeated, new = [], [], [], 0
    for point_id, own in bills.items():
        for bill in _settled(own):
            rivals = [row for row in current[point_id] if _same_period(row.period, bill.period)]
            # Many utilities stamp a summary with the time of the download.
            if len(rivals) == 1 and replace(rivals[0].bill, issued=bill.issued) == bill:
                repeated += rivals
                continue
            row = UsageSummary(point_id=point_id, source=source)
            row.bill, row.changed_by, row.changed_at = bill, source, source.arrived_at
            added.append(row)
            replaced += rivals
            new += not rivals
    for row in replaced:
        _change(row, source, replaced_by=source)
    UsageSummary.objects.bulk_create(added)
    source.repeated_bills.add(*repeated)
    _announce([*added, *replaced], source)
    return Saved(len(added) + len(repeated), new, len(added) - new)


def undo_bills(source: Source, *, undoing: Source) -> int:
    """Withdraw the bills that only `source` sent, restore what they replaced, and count them."""
    own = source.bills.filter(replaced_by=None)
    point_ids = list(own.values_list("point_id", flat=True).distinct())
    lock_points(point_ids)
    count = 0
    for point_id in point_ids:
        withdrawn = []
        for row in own.filter(point=point_id):
            if heir := _standing_source(row):
                UsageSummary.objects.filter(pk=row.pk).update(source=heir)
            else:
                _change(row, undoing, replaced_by=undoing)
                withdrawn.append(row)
        _announce([*withdrawn, *(_restore(point_id, undoing) if withdrawn else ())], undoing)
        count += len(withdrawn)
    return count


def _restore(point_id: int, undoing: Source) -> list[UsageSummary]:
    rows = list(UsageSummary.objects.filter(point=point_id).order_by("-pk"))
    taken = [row.period for row in rows if not row.replaced_by_id]
    restored = []
    for row in rows:
        is_free = not any(_same_period(row.period, period) for period in taken)
        if is_free and (heir := _standing_source(row)):
            row.source = heir
            _change(row, undoing, replaced_by=None)
            taken.append(row.period)
            restored.append(row)
    return restored


def _standing_source(row: UsageSummary) -> Source | None:
    senders = Source.objects.filter(Q(pk=row.source_id) | Q(pk__in=row.repeated_by.all()))
    return senders.filter(undone_by=None).order_by("pk").first()


def _change(row: UsageSummary, source: Source, *, replaced_by: Source | None) -> None:
    row.replaced_by, row.changed_by, row.changed_at = replaced_by, source, source.arrived_at
    row.save()


def _settled(bills: Iterable[Bill]) -> list[Bill]:
    kept: list[Bill] = []
    for bill in bills:
        kept = [*(one for one in kept if not _same_period(one.period, bill.period)), bill]
    return kept


def _same_period(one: Period, other: Period) -> bool:
    shared = min(one.end, other.end) - max(one.start, other.start)
    return one.start == other.start or 2 * shared > min(one.duration, other.duration)


def _announce(rows: Sequence[UsageSummary], source: Source) -> None:
    if not rows:
        return
    periods = defaultdict(list)
    for row in rows:
        periods[row.point_id].append(row.period)
    series = MeterReading.objects.filter(point__in=list(periods))
    check({one: hull(periods[one.point_id]) for one in series}, source=source)
    changed = sorted({(row.point_id, row.period) for row in rows})
    bills_changed.send(UsageSummary, source=source, bills=changed)
