"""Writes an OpenADE document piece by piece, in the element order of the standard's example.

Times and numbers go through text templates, for speed. All other text goes through lxml.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from xml.sax.saxutils import quoteattr

from lxml import etree

from usage.formats.columns import UTC_CLOCK, decimals, rows
from usage.formats.openade.listings import Agreement, Listing, ReadingType, Series, Supplier
from usage.formats.openade.names import EXTENSION, NAMESPACE, ROOT
from usage.formats.records import STATED_GOOD
from usage.formats.xmltext import legal
from usage.series.periods import EARLIEST, LATEST, Period, format_instant
from usage.series.qualities import GOOD, is_estimate, labels
from usage.series.runs import Run

SCHEMA = Path(__file__).with_name("schema.xsd")

_KILO = 3


def write(listings: Iterable[Listing], *, extended: bool = False) -> Iterator[str]:
    """The document for listings that come grouped by supplier, customer and agreement.

    `extended` adds our own attributes, which an export needs to be imported without loss.
    The closing tag comes only once everything else has, so a failure never leaves a whole document.
    """
    prefix = f' xmlns:mp="{EXTENSION}"' if extended else ""
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<{ROOT} xmlns="{NAMESPACE}"{prefix}>\n'
    for supplier, group in groupby(listings, attrgetter("supplier")):
        yield from _SupplierWriter(supplier, extended).write(group)
    yield f"</{ROOT}>\n"


class _SupplierWriter:
    def __init__(self, supplier: Supplier, extended: bool) -> None:
        self._supplier = supplier
        self._extended = extended
        self._type_ids: dict[ReadingType, str] = {}

    def write(self, listings: Iterable[Listing]) -> Iterator[str]:
        supplier = self._supplier
        yield self._open("ServiceSupplier", supplier.id, unnamed="true" * supplier.unnamed)
        for customer, own in groupby(listings, attrgetter("customer")):
            yield self._open("Customer", customer.id, unassigned="true" * customer.unassigned)
            for agreement, points in groupby(own, attrgetter("agreement")):
                yield from self._agreement(agreement, points)
            yield "</Customer>\n"
        yield _element("kind", supplier.kind) + _optional("name", supplier.name) + "\n"
        yield from map(_reading_type, self._type_ids, self._type_ids.values())
        yield "</ServiceSupplier>\n"

    def _agreement(self, agreement: Agreement, listings: Iterable[Listing]) -> Iterator[str]:
        yield self._open("CustomerAgreement", agreement.id)
        for period in agreement.authorisations:
            start, end = _bounds(period)
            yield (
                f"<CustomerAuthorisation><validityInterval>{_optional('end', end)}"
                f"{_optional('start', start)}</validityInterval></CustomerAuthorisation>\n"
            )
        for listing in listings:
            yield from self._point(listing)
        yield "</CustomerAgreement>\n"

    def _point(self, listing: Listing) -> Iterator[str]:
        start, end = _bounds(listing.tenancy)
        attributes = {"timeZone": listing.time_zone, "start": start, "end": end}
        yield self._open("ServiceDeliveryPoint", listing.point_id, **attributes)
        for meter_id in listing.meter_ids:
            yield f"<MeterAsset>{_element('ID', meter_id)}</MeterAsset>\n"
        for series in listing.series:
            yield from self._series(series)
        yield (
            f"{_optional('name', listing.name)}<ServiceCategory><kind>electricity</kind>"
            "</ServiceCategory>\n</ServiceDeliveryPoint>\n"
        )

    def _series(self, series: Series) -> Iterator[str]:
        opened = False
        for run in series.runs:
            if not opened:
                opened = True
                yield self._open("MeterReading", series.id)
            yield _readings(run, series.reading_type.default_quality)
        if opened:
            type_id = _element("ID", self._type_id(series.reading_type))
            yield f"<ReadingType>{type_id}</ReadingType>\n</MeterReading>\n"

    def _type_id(self, reading_type: ReadingType) -> str:
        """Its own ID, unless a different type already has that one under this supplier."""
        if reading_type not in self._type_ids:
            free, number = reading_type.id, 1
            while free in self._type_ids.values():
                number += 1
                free = f"{reading_type.id}-{number}"
            self._type_ids[reading_type] = free
        return self._type_ids[reading_type]

    def _open(self, tag: str, identifier: str, **attributes: str) -> str:
        ours = "".join(f" mp:{k}={quoteattr(v)}" for k, v in attributes.items() if v)
        return f"<{tag}{ours if self._extended else ''}>{_element('ID', identifier)}\n"


def _reading_type(reading_type: ReadingType, identifier: str) -> str:
    measure = reading_type.measure
    return (
        f"<ReadingType>{_element('ID', identifier)}"
        f"{_optional('defaultQuality', reading_type.default_quality)}"
        f"<direction>{measure.direction}</direction><kind>energy</kind><multiplier>k</multiplier>"
        f"{_optional('name', reading_type.name)}{_element('unit', measure.unit)}</ReadingType>\n"
    )


def _readings(run: Run, default_quality: str) -> str:
    dates, times = UTC_CLOCK.spell(run.start, run.duration, len(run) + 1)
    marks: str | list[str] = _qualities(GOOD, default_quality)
    if run.qualities:
        spelt = {quality: _qualities(quality, default_quality) for quality in set(run.qualities)}
        marks = list(map(spelt.__getitem__, run.qualities))
    return rows(
        len(run),
        "<IntervalReading><endTimeStamp>",
        dates[1:],
        times[1:],
        marks,
        dates[:-1],
        times[:-1],
        "</timeStamp><value>",
        decimals(run.values, run.exponent - _KILO),
        "</value></IntervalReading>\n",
    )


@lru_cache(maxsize=1024)
def _qualities(quality: str, default: str) -> str:
    """With the tags on either side."""
    stated = [] if quality == default and not is_estimate(quality) else _labels(quality)
    marks = (f"<ReadingQuality>{_element('quality', one)}</ReadingQuality>" for one in stated)
    return f"</endTimeStamp>{''.join(marks)}<timeStamp>"


def _labels(quality: str) -> Sequence[str]:
    return labels(quality) or [STATED_GOOD]


def _bounds(period: Period) -> tuple[str, str]:
    """A period's start and end as text, which is empty for an open side."""
    return (
        format_instant(period.start) if period.start > EARLIEST else "",
        format_instant(period.end) if period.end < LATEST else "",
    )


def _optional(tag: str, text: str) -> str:
    return _element(tag, text) if text else ""


def _element(tag: str, text: str) -> str:
    element = etree.Element(tag)
    element.text = legal(text)
    return etree.tostring(element, encoding="unicode")
