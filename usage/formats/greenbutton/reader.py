"""Reads a Green Button feed: its readings as they come, and at the end what they measure."""

from collections.abc import Iterator
from contextlib import closing

from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues, checked_text, refusing
from usage.formats.greenbutton import codes
from usage.formats.greenbutton.catalogue import Catalogue
from usage.formats.greenbutton.clock import WallClock
from usage.formats.greenbutton.even import even_run
from usage.formats.greenbutton.feed import Blocks, Entry, Resource, resource_path
from usage.formats.greenbutton.intervals import NAMESPACES, read_block_start, read_interval
from usage.formats.greenbutton.links import Links
from usage.formats.greenbutton.series import (
    Series,
    bill_records,
    notices_on,
    point_record,
    series_of,
    service_of,
    zone_of,
)
from usage.formats.greenbutton.summaries import read_bill
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, PointRecord, Record, SeriesRecord
from usage.formats.runbuilder import RunBuilder
from usage.formats.timestamps import zone_for
from usage.formats.xmlstream import Document, Element, line_of, tags
from usage.series.periods import HOUR
from usage.series.runs import Reading
from usage.series.units import Direction

ROOTS = tags(NAMESPACES, "feed entry")
_NAMES = tags(
    NAMESPACES,
    "entry title link content IntervalBlock interval IntervalReading"
    " UsagePoint MeterReading ReadingType LocalTimeParameters"
    " UsageSummary ElectricPowerUsageSummary",
)
_RESOURCES = frozenset({"UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters"})
_FIELDS = tags(
    NAMESPACES,
    "extension ServiceCategory kind"
    " accumulationBehaviour commodity currency defaultQuality flowDirection"
    " intervalLength powerOfTenMultiplier uom tzOffset dstOffset dstStartRule dstEndRule",
)
# Up to this many readings with no duration wait until it is known whether they are register
# reads, or strays in a series of usage, as some producers write when the clocks change.
_MOST_STRAYS = 1000


def read(document: Document, options: ReadOptions) -> Iterator[Record]:
    with closing(Catalogue()) as catalogue:
        yield from _Reader(document, options, catalogue).records()


class _Reader:
    def __init__(self, document: Document, options: ReadOptions, catalogue: Catalogue) -> None:
        self._document = document
        self._options = options
        self._catalogue = catalogue
        self._entry_count = 0
        self._first_types: list[Resource] = []  # Two show that there are several.
        self._zones: set[str | None] = set()
        self._has_customer_data = self._has_bills = False
        self._current: Blocks | None = None
        self._runs = RunBuilder()
        self._instant_count = 0
        self._held_instants: list[tuple[str, Reading]] = []
        self._missing = MissingValues()
        self._is_local = options.hints.get("clock") == "local"

    def records(self) -> Iterator[Record]:
        root = self._document.root
        for element in [root] if ROOTS[root.tag] == "entry" else self._document.children(root):
            if _NAMES.get(element.tag) == "entry":
                yield from self._entry(element)
        yield from self._put_away()
        yield from self._describe()
        yield from self._missing.notices()

    def _entry(self, element: Element) -> Iterator[Record]:
        entry, resources = Entry(), list[tuple[str, Resource]]()
        self._entry_count += 1
        for child in self._document.children(element):
            name = _NAMES.get(child.tag)
            if name == "link":
                _add_link(entry, child)
            elif name == "title":
                entry.title = self._document.text(child)
            elif name == "content":
                yield from self._content(child, entry, resources)
        for kind, resource in resources:
            self._catalogue.add(kind, resource)
        if self._catalogue.is_crowded:
            yield from self._put_away()

    def _put_away(self) -> Iterator[Record]:
        yield from self._drain()
        self._catalogue.put_away()

    def _content(
        self, element: Element, entry: Entry, resources: list[tuple[str, Resource]]
    ) -> Iterator[Record]:
        for child in self._document.children(element):
            name = _NAMES.get(child.tag)
            if name == "IntervalBlock":
                yield from self._block(child, self._blocks_for(entry, child))
            elif name in ("UsageSummary", "ElectricPowerUsageSummary"):
                yield from self._summary(child, entry, resources)
            elif name in _RESOURCES:
                resource = Resource(entry, line_of(child))
                self._read_fields(child, resource)
                resources.append((name, resource))
                if name == "ReadingType":
                    self._first_types = [*self._first_types, resource][:2]
                elif name == "LocalTimeParameters":
                    self._zones.add(zone_of(resource))
            elif str(child.tag).startswith(f"{{{codes.CUSTOMER}}}"):
                self._has_customer_data = True

    def _summary(
        self, element: Element, entry: Entry, resources: list[tuple[str, Resource]]
    ) -> Iterator[Record]:
        line = line_of(element)
        try:
            bill = read_bill(self._document, element)
        except ValueError as error:
            yield Notice(f"a usage summary is passed over: {error}", line)
        else:
            resources.append(("UsageSummary", Resource(entry, line, bill=bill)))
            self._has_bills = True

    def _read_fields(self, element: Element, resource: Resource) -> None:
        for child in self._document.children(element):
            name = _FIELDS.get(child.tag)
            if name == "ServiceCategory":
                self._read_fields(child, resource)
            elif name == "extension":
                resource.entry.extension |= _own_attributes(child)
            elif name:
                resource.fields[name] = self._document.text(child)[:100]
                resource.lines[name] = line_of(child)

    def _blocks_for(self, entry: Entry, element: Element) -> Blocks:
        """Entries share a ref, and so their runs, if the links so far prove a common parent."""
        parent = entry.up or entry.own.rpartition("/")[0]
        key = (parent, *entry.related) if "MeterReading/" in parent else self._entry_count
        return self._catalogue.blocks(repr(key), entry, line_of(element))

    def _block(self, element: Element, blocks: Blocks) -> Iterator[Record]:
        if blocks is not self._current:
            yield from self._drain()  # Two refs may prove to be one series, so keep their order.
            self._current = blocks
        document, runs, ref = self._document, self._runs, blocks.ref
        length, implied = self._interval_length(), None
        clock = self._wall_clock(blocks) if self._is_local else None
        for batch in document.batches(element):
            run = None if clock else even_run(element, len(batch))
            for child in batch[: -len(run)] if run else batch:
                name = _NAMES.get(child.tag)
                if name == "interval" and length:
                    start = read_block_start(document, child)
                    implied = None if start is None else (start, length)
                if name != "IntervalReading":
                    continue
                reading = read_interval(document, child, implied)
                if implied:
                    implied = (reading.end if reading else sum(implied)), implied[1]
                if reading is None:
                    self._missing.add(line_of(child))
                elif clock and not (reading := clock.place(reading)):
                    continue
                elif not reading.duration:
                    yield from self._instant(reading, blocks, line_of(child))
                elif runs.add(ref, reading):
                    yield from self._drain()
            if run:
                implied = implied and (run.end, implied[1])
                if runs.add_run(ref, run):
                    yield from self._drain()

    def _wall_clock(self, blocks: Blocks) -> WallClock:
        stated = self._zones - {"UTC"}
        zone = zone_for(self._options, stated.pop() if len(stated) == 1 else None)
        if zone is None:
            raise Refusal("--clock local needs the meter's zone; give --time-zone", blocks.line)
        return WallClock(zone)

    def _interval_length(self) -> int | None:
        """How long a reading without a timePeriod lasts, if the feed so far leaves no doubt."""
        types = self._first_types
        if len(types) != 1:
            return None
        length = codes.parse_code(types[0].fields.get("intervalLength", ""))
        # Days and months vary in length, so they cannot be counted off from a block's start.
        return length if length and 0 < length <= HOUR else None

    def _instant(self, reading: Reading, blocks: Blocks, line: int | None) -> Iterator[Record]:
        blocks.instants += 1
        blocks.first_instant_line = blocks.first_instant_line or line
        self._instant_count += 1
        self._held_instants.append((blocks.ref, reading))
        if self._instant_count > _MOST_STRAYS:
            yield from self._release_instants(set())

    def _release_instants(self, strays: set[str]) -> Iterator[Record]:
        for ref, reading in self._held_instants:
            if ref not in strays:
                self._runs.add(ref, reading)
        self._held_instants.clear()
        yield from self._drain()

    def _drain(self) -> Iterator[Record]:
        for readings in self._runs.drain():
            if self._current:  # Only instants, which it passes over, can be another ref's.
                self._current.observe(readings.run)
            yield readings

    def _describe(self) -> Iterator[Record]:
        links = Links(self._catalogue)
        point: PointRecord | None = None
        notices: dict[str, Notice] = {}
        strays: set[str] = set()
        for series in series_of(self._catalogue, links):
            measure, exponent = series.meaning()
            local_time = links.local_time(series.point)
            if point is None or point.ref != series.point.key:
                point = point_record(
                    series.point,
                    ref=series.point.key,
                    commodity=service_of(series.point) or measure.commodity,
                    local_time=local_time,
                )
                yield point
            found = list(notices_on(series, measure, zone_for(self._options, point.time_zone)))
            if local_time and not point.time_zone:
                message = "the LocalTimeParameters match no known time zone, and are not used"
                found.append(Notice(message, local_time.line))
            if measure.is_usage and any(each.instants for each in series.blocks):
                found.append(self._notice_of_strays(series))
                strays.update(each.ref for each in series.blocks)
            for notice in found:
                notices.setdefault(notice.message, notice)
            negate = measure.direction is Direction.RECEIVED and series.is_negative
            default_quality = series.reading_type.fields.get("defaultQuality") or "0"
            for blocks in series.blocks:
                yield SeriesRecord(
                    ref=blocks.ref,
                    point_ref=point.ref,
                    measure=measure,
                    channel=series.own("channel"),
                    exponent=exponent,
                    negate=negate,
                    default_quality=codes.quality_label(default_quality),
                    currency=series.currency,
                    line=series.reading_type.line,
                )
        yield from self._release_instants(strays)
        yield from notices.values()
        yield from bill_records(self._catalogue, links, point.ref if point else "")
        if point is None and not self._has_bills:
            what = "is the customer file, which " if self._has_customer_data else "file "
            yield Notice(f"this {what}holds no readings; send the usage file instead")

    def _notice_of_strays(self, series: Series) -> Notice:
        line = next(each.first_instant_line for each in series.blocks if each.instants)
        if not series.count or self._instant_count > _MOST_STRAYS:
            raise Refusal("the reading is an amount of usage, but its duration is 0", line)
        count = sum(each.instants for each in series.blocks)
        return Notice(f"usage with a duration of 0 is left out ({count:,} in this series)", line)


def _own_attributes(element: Element) -> dict[str, str]:
    with refusing(line_of(element)):
        return {
            name: checked_text(text, name)
            for name in ("id", "name", "timeZone", "channel", "kind", "currency")
            if (text := element.get(codes.OWN + name)) is not None
        }


def _add_link(entry: Entry, link: Element) -> None:
    relation, path = link.get("rel", "").strip().lower(), resource_path(link.get("href", "")[:2000])
    if relation == "self":
        entry.own = path
    elif relation == "up":
        entry.up = path
    elif relation == "related" and path:
        entry.related.append(path)
