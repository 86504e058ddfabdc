"""Download My Data: one point's readings and bills as a Green Button file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from django.utils.crypto import salted_hmac
from django.utils.text import slugify

from usage.access import CustomerCaller, SeriesAccess, readable
from usage.exporting.greenbutton.entries import usage_entries
from usage.exporting.greenbutton.naming import Naming
from usage.formats.greenbutton import atom, resources
from usage.models import ServiceDeliveryPoint
from usage.reading import read_bills, read_runs
from usage.series.days import day_of, midnight
from usage.series.periods import Period, to_instant, union
from usage.series.runs import Run
from usage.series.units import Measure
from usage.storage.loading import snapshot

OFFERED = timedelta(days=397)  # Thirteen months, at their longest.


@dataclass(frozen=True, slots=True, kw_only=True)
class Download:
    name: str
    pieces: Iterator[str]  # They need no database.
    is_empty: bool
    missing: list[Period]  # Of the customer's own time, before today.
    is_cut: bool  # Whether some of the time asked for was not the customer's.
    left_out: list[str]  # Measures that Green Button has no unit for.


def prepare_download(
    caller: CustomerCaller,
    point: ServiceDeliveryPoint,
    *,
    first: date,
    last: date,
    base_url: str,
    now: datetime,
) -> Download:
    """The file for the local days from `first` to `last`, and what it lacks."""
    period = Period(midnight(first, point.zone), midnight(last + timedelta(days=1), point.zone))
    naming = Naming(base_url=base_url, point_id=_point_id, series_id=lambda a: a.series.mrid)
    with snapshot():
        held = list(caller.tenancies(now).filter(point=point).order_by("pk"))
        accesses = readable(caller, now=now, tenancy_ids=[tenancy.pk for tenancy in held])
        reads = list(zip(accesses, read_runs(accesses, period), strict=True))
        bills = [replace(b, bill=b.bill.without_text()) for b in read_bills(accesses, period)]
        entries = usage_entries(reads, bills, naming=naming, now=now)
    supplier = held[-1].agreement.customer.supplier if held else None
    utility = slugify(supplier.name if supplier else "")[:60] or "utility"
    href = naming.url(f"Batch/Download/{_opaque(point.pk, caller.user.pk, first, last)}")
    own = union(tenancy.period & period for tenancy in held)
    today = day_of(to_instant(now), point.zone)
    measures = {access.series.measure for access, runs in reads if runs}
    left_out = {measure for measure in measures if not resources.can_express(measure)}
    return Download(
        name=f"{utility}_{point.commodity}_usage_{first}_{last}.xml",
        pieces=atom.feed(
            entries,
            id=naming.atom_id(href),
            title="Green Button Download My Data",
            href=href,
            updated=to_instant(now),
        ),
        is_empty=not (bills or measures - left_out),
        missing=_missing(reads, [part & Period(end=today.start) for part in own]),
        is_cut=own != [period],
        left_out=sorted(map(str, left_out)),
    )


def _missing(reads: Sequence[tuple[SeriesAccess, list[Run]]], own: list[Period]) -> list[Period]:
    """The time that any kind of usage with some readings here has none for."""
    covered: dict[Measure, list[Period]] = defaultdict(list)
    for access, runs in reads:
        if runs and access.series.measure.is_usage:
            covered[access.series.measure] += [run.period for run in runs]
    each = list(covered.values()) or [[]]
    return union(hole for periods in each for part in own for hole in part.without(periods))


def _point_id(access: SeriesAccess) -> str:
    """The utility's own ID is often an account or meter number, which the file must not hold."""
    customer_id = access.tenancy.agreement.customer_id if access.tenancy else None
    return _opaque(access.series.point_id, customer_id)


def _opaque(*keys: object) -> str:
    return salted_hmac("download", repr(keys), algorithm="sha256").hexdigest()[:24]
