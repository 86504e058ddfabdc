"""Readings and what goes with them, for the time that the rule of access allows."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from django.db.models import Max, Min

from portal.privacy.export.tables import as_csv
from usage.access import SeriesAccess
from usage.editing.history import replaced_runs
from usage.exporting.selection import Selection
from usage.exporting.usage_csv import table_series
from usage.formats.usage_csv import writer
from usage.models import MeterInstallation, UsageSummary
from usage.series.decimals import COST_EXPONENT, format_decimal
from usage.series.periods import ALL_TIME, DAY, Period, format_instant
from usage.series.runs import Run, clip
from usage.storage.loading import touching

_STRETCH = 60 * DAY


def readings(accesses: Sequence[SeriesAccess]) -> Iterator[str]:
    return writer.write(table_series(access, runs) for access, runs in Selection().read(accesses))


def earlier_readings(accesses: Sequence[SeriesAccess]) -> Iterator[str]:
    return writer.write(table_series(access, _replaced(access)) for access in accesses)


def _replaced(access: SeriesAccess) -> Iterator[Run]:
    reach = access.series.replaced_blocks.aggregate(first=Min("start"), last=Max("end"))
    if reach["first"] is None:
        return
    for window in access.windows:
        span = Period.between(reach["first"], reach["last"]).widened(1) & window.period
        for start in range(span.start, span.end, _STRETCH):
            stretch = Period(start, start + _STRETCH) & span
            runs = clip((run for run, _ in replaced_runs(access.series, stretch)), window.period)
            yield from filter(None, (run.starting_in(stretch) for run in runs))


def _stays(accesses: Sequence[SeriesAccess]) -> list[tuple[int, Period]]:
    return sorted({(a.series.point_id, window.period) for a in accesses for window in a.windows})


def bills(accesses: Sequence[SeriesAccess]) -> Iterator[str]:
    def rows() -> Iterator[list[object]]:
        for point_id, stay in _stays(accesses):
            near = UsageSummary.objects.filter(touching(stay), point=point_id)
            for row in near.select_related("point").order_by("start", "pk").iterator():
                if stay.contains(row.period):
                    bill = row.bill
                    amount = bill.amount and format_decimal(bill.amount, COST_EXPONENT)
                    details = json.dumps(asdict(bill), default=str, ensure_ascii=False)
                    state = "replaced" if row.replaced_by_id else "current"
                    yield [
                        row.point.mrid,
                        row.start,
                        row.end,
                        state,
                        amount,
                        bill.currency,
                        details,
                    ]

    return as_csv(["point", "start", "end", "state", "amount", "currency", "details"], rows())


def flags(accesses: Sequence[SeriesAccess]) -> Iterator[str]:
    """Without their words, which may compare a reading with another tenant's."""
    rows = (
        [access.series.point.mrid, str(access.series.measure), f.kind, f.start, f.end, f.status]
        for access in accesses
        for window in access.windows
        for f in access.series.flags.filter(touching(window.period)).order_by("pk").iterator()
        if window.period.contains(f.period)
    )
    return as_csv(["point", "series", "kind", "start", "end", "status"], rows)


def meters(stays: Sequence[tuple[int, Period]]) -> Iterator[str]:
    installed = MeterInstallation.objects.select_related("meter", "point").order_by("pk")
    rows = (
        [one.point.mrid, one.meter.mrid, *_ends(one.period & stay)]
        for point_id, stay in stays
        for one in installed.filter(point=point_id)
        if one.period & stay
    )
    return as_csv(["point", "meter", "start", "end"], rows)


def _ends(period: Period) -> list[str]:
    is_open = ALL_TIME.start, ALL_TIME.end
    return ["" if edge in is_open else format_instant(edge) for edge in (period.start, period.end)]
