"""Raising, reshaping, closing and dismissing flags."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from django.db.models import QuerySet

from usage.formats.records import MAX_TEXT
from usage.models import Flag, MeterReading, Source
from usage.series.checks import Finding
from usage.series.periods import Period, to_datetime

MAX_FLAGS = 20  # Of one kind and series from one check. The last stands for all the rest.
_ROWS_PER_QUERY = 500


def dismiss(flags: QuerySet[Flag], *, note: str, sender: str, now: datetime) -> int:
    """Close the open ones for good, and say how many they were."""
    return flags.filter(status=Flag.Status.OPEN).update(
        status=Flag.Status.DISMISSED, note=note, closed_by=sender[:MAX_TEXT], closed_at=now
    )


class Ledger:
    """What one change does to the flags, gathered so as to be saved in a few queries."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._new: list[Flag] = []
        self._reshaped: list[Flag] = []
        self._mended: list[int] = []

    def reconcile(
        self,
        series: MeterReading,
        checked: Period,
        found: Mapping[str, Iterable[Finding]],
        flags: Sequence[Flag],
    ) -> None:
        """Make `flags`, which are those that touch `checked`, say what was found."""
        near = checked.widened(1)
        for kind, findings in found.items():
            alike = [flag for flag in flags if flag.kind == kind]
            wanted = [f for f in findings if _is_wanted(f, near, alike)]
            if not (wanted or alike):
                continue
            spare = [flag for flag in alike if flag.status == Flag.Status.OPEN]
            for finding in _bounded(sorted(wanted)):
                flag = next((flag for flag in spare if flag.period & finding.period), None)
                if flag is None:
                    flag = Flag(series=series, kind=kind, raised_by=self._source)
                    self._new.append(flag)
                else:
                    spare.remove(flag)
                    if (flag.period, flag.detail) != finding:
                        self._reshaped.append(flag)
                flag.start = to_datetime(finding.period.start)
                flag.end, flag.detail = to_datetime(finding.period.end), finding.detail
            self._mended += [flag.pk for flag in spare]

    def save(self) -> bool:
        """Says whether any flag is new."""
        source = self._source
        Flag.objects.bulk_create(self._new, batch_size=_ROWS_PER_QUERY)
        Flag.objects.bulk_update(self._reshaped, ["start", "end", "detail"], _ROWS_PER_QUERY)
        for first in range(0, len(self._mended), _ROWS_PER_QUERY):
            ids = self._mended[first : first + _ROWS_PER_QUERY]
            mended = Flag.objects.filter(pk__in=ids, status=Flag.Status.OPEN)
            mended.filter(raised_by=source).delete()  # By an earlier part of the same change.
            mended.update(
                status=Flag.Status.MENDED,
                closed_at=source.arrived_at,
                closed_by=source.sender,
                note=f"Mended by: {source.name}",
            )
        return bool(self._new)


def _is_wanted(finding: Finding, near: Period, flags: Sequence[Flag]) -> bool:
    overlapping = [flag for flag in flags if flag.period & finding.period]
    for flag in overlapping:
        # An empty house goes on reading zero, and that is not news.
        same = flag.kind == Flag.Kind.ZEROS or flag.period.contains(finding.period)
        if same and flag.status == Flag.Status.DISMISSED:
            return False
    return bool(overlapping or finding.period & near)


def _bounded(findings: list[Finding]) -> list[Finding]:
    if len(findings) <= MAX_FLAGS:
        return findings
    rest = findings[MAX_FLAGS - 1 :]
    period = Period(rest[0].period.start, max(finding.period.end for finding in rest))
    detail = f"{len(rest)} more of this kind; the first: {rest[0].detail}"
    return [*findings[: MAX_FLAGS - 1], Finding(period, detail)]
