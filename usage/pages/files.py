"""The formats in which customers download their data, and how each is written."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import groupby

from django.utils.crypto import salted_hmac

from usage.access import SeriesAccess
from usage.exporting.descriptions import Meters, describe_supplier
from usage.exporting.greenbutton.entries import usage_entries
from usage.exporting.greenbutton.layers import Read
from usage.exporting.greenbutton.naming import Naming
from usage.exporting.openade import describe_series
from usage.formats.greenbutton import atom, resources
from usage.formats.openade import listings, writer
from usage.models import Tenancy
from usage.reading import ReadBill
from usage.series.periods import to_instant
from usage.series.units import Measure


class Format(StrEnum):
    GREEN_BUTTON = "greenbutton"
    OPENADE = "openade"
    CSV = "csv"
    XLSX = "xlsx"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def is_table(self) -> bool:
        return self in (Format.CSV, Format.XLSX)

    def can_express(self, measure: Measure) -> bool:
        if self is Format.OPENADE:
            return listings.can_express(measure)
        return self.is_table or resources.can_express(measure)


_LABELS = dict(zip(Format, ["Green Button", "OpenADE", "CSV", "Excel (xlsx)"], strict=True))


def green_button(
    reads: Sequence[Read], bills: Sequence[ReadBill], *, key: object, base_url: str, now: datetime
) -> Iterator[str]:
    """`key` tells this download from others."""
    naming = Naming(base_url=base_url, point_id=_point_id, series_id=lambda a: a.series.mrid)
    href = naming.url(f"Batch/Download/{_opaque(key)}")
    return atom.feed(
        usage_entries(reads, bills, naming=naming, now=now),
        id=naming.atom_id(href),
        title="Green Button Download My Data",
        href=href,
        updated=to_instant(now),
    )


def openade(reads: Sequence[Read], *, point_id: int) -> Iterator[str]:
    meters = Meters([point_id])
    held = [
        (tenancy, list(own)) for tenancy, own in groupby(reads, lambda r: r[0].tenancy) if tenancy
    ]
    held.sort(key=lambda pair: _place(pair[0]))
    return writer.write((_listing(*pair, meters) for pair in held), extended=True)


def _place(tenancy: Tenancy) -> tuple[int, int, int]:
    customer = tenancy.agreement.customer
    return customer.supplier_id or 0, customer.pk, tenancy.agreement_id


def _listing(tenancy: Tenancy, reads: Iterable[Read], meters: Meters) -> listings.Listing:
    customer, point = tenancy.agreement.customer, tenancy.point
    return listings.Listing(
        supplier=describe_supplier(customer.supplier),
        customer=listings.Customer(id=customer.mrid),
        agreement=listings.Agreement(id=tenancy.agreement.mrid),
        point_id=point.mrid,
        name=point.name,
        meter_ids=meters.during(point.pk, [tenancy.period]),
        series=[describe_series(access, runs) for access, runs in reads],
        time_zone=point.time_zone,
        tenancy=tenancy.period,
    )


def _point_id(access: SeriesAccess) -> str:
    """The utility's own ID is often an account or meter number, which the file must not hold."""
    customer_id = access.tenancy.agreement.customer_id if access.tenancy else None
    return _opaque((access.series.point_id, customer_id))


def _opaque(key: object) -> str:
    return salted_hmac("download", repr(key), algorithm="sha256").hexdigest()[:24]
