"""Download My Data: one point's readings for some days, and what the file would lack."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from tempfile import SpooledTemporaryFile
from typing import IO

from django.utils.text import slugify

from usage.access import CustomerCaller, readable
from usage.exporting.greenbutton.layers import Read
from usage.exporting.slices import Slices
from usage.exporting.usage_csv import table_series
from usage.formats.greenbutton import atom
from usage.formats.usage_csv import workbook, writer
from usage.models import ServiceDeliveryPoint
from usage.pages import files
from usage.pages.files import Format
from usage.reading import extents, read_bills
from usage.series.days import day_of, midnight
from usage.series.periods import Period, to_instant, union
from usage.series.units import Measure
from usage.storage.loading import snapshot

OFFERED = timedelta(days=397)  # Thirteen months, at their longest.
_HELD_IN_MEMORY = 1_000_000  # Bytes. A larger file waits on disk.


@dataclass(frozen=True, slots=True)
class File:
    name: str
    content_type: str
    content: IO[bytes]


@dataclass(frozen=True, slots=True, kw_only=True)
class Download:
    is_empty: bool
    missing: list[Period]  # Of the customer's own time, before today.
    is_cut: bool  # Whether some of the time asked for was not the customer's.
    left_out: list[str]  # Measures that the format has no words for.
    file: File | None = None  # None if it would be empty, or lacks something not yet accepted.


def prepare_download(
    caller: CustomerCaller,
    point: ServiceDeliveryPoint,
    *,
    first: date,
    last: date,
    format: Format = Format.GREEN_BUTTON,
    anyway: bool = False,
    base_url: str,
    now: datetime,
) -> Download:
    """The file for the local days from `first` to `last`, and what it lacks.

    It is written whole before any is sent, so a slow reader holds no transaction open.
    """
    period = Period(midnight(first, point.zone), midnight(last + timedelta(days=1), point.zone))
    with snapshot():
        held = list(caller.tenancies(now).filter(point=point).order_by("pk"))
        accesses = readable(caller, now=now, tenancy_ids=[tenancy.pk for tenancy in held])
        reads: list[Read] = [
            (access, Slices(access, extent, period, () if format.is_table else accesses))
            for access, extent in zip(accesses, extents(accesses), strict=True)
        ]
        bills = read_bills(accesses, period) if format is Format.GREEN_BUTTON else []
        covered, count = _survey(reads)
        left_out = {measure for measure in covered if not format.can_express(measure)}
        own = union(tenancy.period & period for tenancy in held)
        past = Period(end=day_of(to_instant(now), point.zone).start)
        found = Download(
            is_empty=not (bills or covered.keys() - left_out),
            missing=_missing(covered, [part & past for part in own]),
            is_cut=own != [period],
            left_out=sorted(map(str, left_out)),
        )
        if found.is_empty or ((found.missing or found.is_cut or left_out) and not anyway):
            return found

        supplier = held[-1].agreement.customer.supplier
        utility = slugify(supplier.name if supplier else "")[:60] or "utility"
        name = f"{utility}_{point.commodity}_usage_{first}_{last}"
        if format is Format.GREEN_BUTTON:
            bills = [replace(read, bill=read.bill.without_text()) for read in bills]
            key = point.pk, caller.user.pk, first, last
            pieces = files.green_button(reads, bills, key=key, base_url=base_url, now=now)
            file = _text_file(f"{name}.xml", atom.CONTENT_TYPE, pieces)
        elif format is Format.OPENADE:
            kept = [read for read in reads if format.can_express(read[0].series.measure)]
            pieces = files.openade(kept, point_id=point.pk)
            file = _text_file(f"{name}_openade.xml", "application/xml", pieces)
        else:
            file = _table(name, format, reads, count)
    file.content.seek(0)
    return replace(found, file=file)


def _survey(reads: Sequence[Read]) -> tuple[dict[Measure, list[Period]], int]:
    """The time that each measure has readings for, and how many there are in all."""
    covered: dict[Measure, list[Period]] = defaultdict(list)
    count = 0
    for access, runs in reads:
        measure = access.series.measure
        for run in runs:
            count += len(run)
            periods = covered[measure]
            start = periods.pop().start if periods and periods[-1].end == run.start else run.start
            periods.append(Period(start, run.end))
    return covered, count


def _missing(covered: dict[Measure, list[Period]], own: list[Period]) -> list[Period]:
    """The time that any kind of usage with some readings here has none for."""
    each = [periods for measure, periods in covered.items() if measure.is_usage] or [[]]
    return union(hole for periods in each for part in own for hole in part.without(periods))


def _table(name: str, format: Format, reads: Sequence[Read], count: int) -> File:
    series = [table_series(access, runs) for access, runs in reads]
    if format is Format.CSV:
        return _text_file(f"{name}.csv", "text/csv; charset=utf-8", writer.write(series))
    if count <= workbook.MOST_READINGS:
        file = _empty_file(f"{name}.xlsx", workbook.CONTENT_TYPE)
        workbook.write(series, file.content)
    else:
        file = _empty_file(f"{name}.zip", "application/zip")
        workbook.write_parts(series, file.content, name=name, count=count)
    return file


def _text_file(name: str, content_type: str, pieces: Iterable[str]) -> File:
    file = _empty_file(name, content_type)
    for piece in pieces:
        file.content.write(piece.encode())
    return file


def _empty_file(name: str, content_type: str) -> File:
    """The response that sends it closes it."""
    return File(name, content_type, SpooledTemporaryFile(_HELD_IN_MEMORY))
