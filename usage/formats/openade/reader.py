"""Reads an OpenADE document. Children may come in any order, and unknown ones are ignored."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import TypeVar
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues, check_interval, checked_text, parse_choice, refusing
from usage.formats.openade import names, values
from usage.formats.openade.ends import InclusiveEnds
from usage.formats.options import ReadOptions
from usage.formats.records import (
    STATED_GOOD,
    AgreementRecord,
    CustomerRecord,
    MeterReadingRecord,
    Notice,
    PointRecord,
    ReadingTypeRecord,
    Record,
    SupplierRecord,
)
from usage.formats.runbuilder import RunBuilder
from usage.formats.timestamps import Timeline, parse_stamp, zone_for
from usage.formats.xmlstream import Document, Element, line_of, local_name, tags
from usage.series.decimals import parse_decimal
from usage.series.qualities import quality_of
from usage.series.runs import Reading
from usage.series.units import Commodity

T = TypeVar("T")

_NAMESPACES = (*names.NAMESPACES, "")
ROOTS = tags(_NAMESPACES, names.ROOT)
_NAMES = tags(
    _NAMESPACES,
    "ServiceSupplier Customer CustomerAgreement CustomerAuthorisation ServiceDeliveryPoint"
    " ServiceCategory MeterAsset MeterReading IntervalReading ReadingQuality ReadingType"
    " ID name kind timeStamp endTimeStamp value quality defaultQuality direction multiplier unit",
)


def read(document: Document, options: ReadOptions) -> Iterator[Record]:
    return _Reader(document, options).records()


class _Reader:
    def __init__(self, document: Document, options: ReadOptions) -> None:
        self._document = document
        self._options = options
        self._refs = map(str, count(1))
        self._missing = MissingValues()
        self._authorisation: Notice | None = None

    def records(self) -> Iterator[Record]:
        is_empty = True
        for name, child in self._children(self._document.root):
            if name == "ServiceSupplier":
                is_empty = False
                yield from self._supplier(child)
        yield from self._missing.notices()
        if self._authorisation:
            yield self._authorisation
        if is_empty:
            yield Notice("the document has no ServiceSupplier, and so no readings")

    def _supplier(self, element: Element) -> Iterator[Record]:
        ref, line, fields = next(self._refs), line_of(element), dict[str, str]()
        for name, child in self._children(element):
            if name == "Customer":
                yield from self._customer(child, ref)
            elif name == "ReadingType":
                yield self._reading_type(child, ref)[0]
            elif name in ("ID", "kind", "name"):
                fields[name] = self._text(child)
        yield SupplierRecord(
            ref=ref,
            id="" if values.flag(element, "unnamed") else _id(fields, element, line),
            kind=fields.get("kind", "").lower() or None,
            name=fields.get("name"),
            line=line,
        )

    def _customer(self, element: Element, supplier: str) -> Iterator[Record]:
        line, fields = line_of(element), dict[str, str]()
        ref = None if values.flag(element, "unassigned") else next(self._refs)
        for name, child in self._children(element):
            if name == "CustomerAgreement":
                yield from self._agreement(child, supplier, ref)
            elif name == "CustomerAuthorisation":
                self._note_authorisation(child)
            elif name == "ID":
                fields[name] = self._text(child)
        if ref:
            customer_id = _id(fields, element, line)
            yield CustomerRecord(ref=ref, id=customer_id, supplier_ref=supplier, line=line)

    def _agreement(self, element: Element, supplier: str, customer: str | None) -> Iterator[Record]:
        ref, line, fields = next(self._refs), line_of(element), dict[str, str]()
        for name, child in self._children(element):
            if name == "ServiceDeliveryPoint":
                yield from self._point(child, supplier, ref if customer else None)
            elif name == "CustomerAuthorisation":
                self._note_authorisation(child)
            elif name == "ID":
                fields[name] = self._text(child)
        if customer:
            agreement_id = _id(fields, element, line)
            yield AgreementRecord(ref=ref, id=agreement_id, customer_ref=customer, line=line)

    def _note_authorisation(self, element: Element) -> None:
        self._authorisation = self._authorisation or Notice(
            "a CustomerAuthorisation in a file grants nothing; only the customer can share data",
            line_of(element),
        )

    def _point(self, element: Element, supplier: str, agreement: str | None) -> Iterator[Record]:
        ref, line, fields = next(self._refs), line_of(element), dict[str, str]()
        with refusing(line):
            time_zone, period = values.time_zone(element), values.agreement_period(element)
        commodity, meters = None, []
        for name, child in self._children(element):
            if name == "MeterReading":
                zone = zone_for(self._options, time_zone)
                # Only our own exports name a zone, and their ends are exact.
                ends = InclusiveEnds(possible=time_zone is None)
                yield from self._meter_reading(child, supplier, ref, zone, ends)
            elif name == "MeterAsset":
                meter_line = line_of(child)
                meters.append(_id(self._fields(child), child, meter_line))
            elif name == "ServiceCategory":
                commodity = self._commodity(child)
            elif name in ("ID", "name"):
                fields[name] = self._text(child)
        yield PointRecord(
            ref=ref,
            id=_id(fields, element, line),
            name=fields.get("name"),
            commodity=commodity,
            time_zone=time_zone,
            agreement_ref=agreement,
            agreement_period=period if agreement else None,
            meter_ids=tuple(meters),
            line=line,
        )

    def _commodity(self, element: Element) -> Commodity | None:
        found = None
        for name, child in self._children(element):
            if name == "kind" and (text := self._text(child)):
                with refusing(line_of(child)):
                    found = parse_choice(text, Commodity, "kind of service")
        return found

    def _meter_reading(
        self,
        element: Element,
        supplier: str,
        point: str,
        zone: ZoneInfo | None,
        ends: InclusiveEnds,
    ) -> Iterator[Record]:
        ref, line, fields = next(self._refs), line_of(element), dict[str, str]()
        runs, timeline, type_id = RunBuilder(), Timeline(zone), None
        for name, child in self._children(element):
            if name == "IntervalReading":
                reading = self._reading(child, timeline)
                if reading and runs.add(ref, reading):
                    yield from ends.closed(runs.drain())
            elif name == "ReadingType":
                reading_type, is_definition = self._reading_type(child, supplier)
                if type_id not in (None, reading_type.id):
                    raise Refusal("the MeterReading has two ReadingTypes", reading_type.line)
                type_id = reading_type.id
                if is_definition:
                    yield reading_type
            elif name == "ID":
                fields[name] = self._text(child)
        yield from ends.closed(runs.drain())
        yield MeterReadingRecord(
            ref=ref,
            point_ref=point,
            supplier_ref=supplier,
            id=_id(fields, element, line),
            reading_type_id=type_id,
            line=line,
        )

    def _reading(self, element: Element, timeline: Timeline) -> Reading | None:
        text = self._document.text
        start = end = value = None
        labels = []
        at = element  # The element to blame for a fault.
        try:
            for at in self._document.children(element):
                name = _NAMES.get(at.tag)
                if name == "timeStamp":
                    parse_stamp(start := text(at))
                elif name == "endTimeStamp":
                    parse_stamp(end := text(at))
                elif name == "value":
                    value = parse_decimal(text(at))
                elif name == "ReadingQuality":
                    labels += [text(each) for tag, each in self._children(at) if tag == "quality"]
            at = element
            if start is None or end is None:
                absent = "timeStamp" if start is None else "endTimeStamp"
                raise ValueError(f"the IntervalReading has no {absent}")
            first, last = timeline.place(start, end)
            check_interval(first, last, may_be_instant=False)
            quality = ""
            if any(labels):
                quality = checked_text(quality_of(labels), "quality") or STATED_GOOD
        except ValueError as error:
            raise Refusal(str(error), line_of(at)) from None
        if value is None:
            self._missing.add(line_of(element))
            return None
        return Reading(first, last - first, value[0], value[1], quality)

    def _reading_type(self, element: Element, supplier: str) -> tuple[ReadingTypeRecord, bool]:
        """The record, and whether the element says more than its ID."""
        line, fields, lines = line_of(element), dict[str, str](), dict[str, int | None]()
        for name, child in self._children(element):
            fields[name], lines[name] = self._text(child), line_of(child)

        def parsed(name: str, parse: Callable[[str], T]) -> T | None:
            with refusing(lines.get(name)):
                return parse(fields[name]) if name in fields else None

        parsed("kind", values.check_reading_kind)
        unit, prefix = parsed("unit", values.parse_energy_unit) or (None, 0)
        exponent = parsed("multiplier", values.parse_multiplier)
        if prefix and exponent not in (None, 0, prefix):
            raise Refusal("the unit's prefix contradicts the multiplier", lines["unit"])
        record = ReadingTypeRecord(
            id=_id(fields, element, line),
            supplier_ref=supplier,
            name=fields.get("name"),
            direction=parsed("direction", values.parse_direction),
            unit=unit,
            exponent=prefix or exponent,
            default_quality=parsed("defaultQuality", lambda text: quality_of([text])),
            line=line,
        )
        return record, len(fields) > 1

    def _children(self, element: Element) -> Iterator[tuple[str, Element]]:
        for child in self._document.children(element):
            if name := _NAMES.get(child.tag):
                yield name, child

    def _fields(self, element: Element) -> dict[str, str]:
        return {name: self._text(child) for name, child in self._children(element)}

    def _text(self, element: Element) -> str:
        with refusing(line_of(element)):
            return checked_text(self._document.text(element), local_name(element))


def _id(fields: dict[str, str], element: Element, line: int | None) -> str:
    if not fields.get("ID"):
        raise Refusal(f"the {local_name(element)} has no ID", line)
    return fields["ID"]
