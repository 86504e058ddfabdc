"""The entries of a usage feed, parents before their children."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache, partial
from zoneinfo import ZoneInfo

from usage.access import SeriesAccess
from usage.exporting.greenbutton.layers import MONTH, Layer, Read, survey
from usage.exporting.greenbutton.naming import Naming
from usage.formats.greenbutton import resources
from usage.formats.greenbutton.atom import Entry, Link, collection_link, item_link, urn
from usage.formats.greenbutton.localtime import local_time
from usage.reading import ReadBill
from usage.series.days import day_of, local_date
from usage.series.periods import DAY, Period, to_instant
from usage.series.units import Commodity


def usage_entries(
    reads: Sequence[Read],
    bills: Sequence[ReadBill] = (),
    *,
    naming: Naming,
    now: datetime,
    seen: set[str] | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Iterator[Entry]:
    """A UsagePoint for each point of `reads`, with all that belongs to it.

    It asks the database when called, and not while its entries are taken. Each access's runs are
    in order and are gone through more than once. To make one feed from several calls, give them
    the same `seen`, and each point to only one.
    """
    grouped: dict[tuple[str, int], list[Read]] = defaultdict(list)
    points: dict[str, SeriesAccess] = {}
    for access, runs in reads:
        points.setdefault(href := naming.point_url(access), access)
        if resources.can_express(access.series.measure):
            grouped[href, access.series.pk].append((access, runs))
        else:
            warn(f"left out {access.series}: Green Button has no such unit")
    layers: dict[str, list[Layer]] = defaultdict(list)
    for (href, _), own in zip(grouped, survey(list(grouped.values())), strict=True):
        layers[href] += (layer for layer in own if _fits(layer, warn))
    billed: dict[str, list[ReadBill]] = defaultdict(list)
    for read in bills:
        billed[naming.point_url(read.access)].append(read)
    writer = _Writer(naming, now, set() if seen is None else seen)
    return (
        entry
        for href, access in points.items()
        for entry in writer.point(href, access, layers[href], billed[href])
    )


def _fits(layer: Layer, warn: Callable[[str], None]) -> bool:
    if layer.multiplier is None:
        warn(f"left out {layer.access.series}: its values are too large for Green Button")
    elif layer.multiplier > layer.exponent:
        warn(f"{layer.access.series} is given to the nearest 1E{layer.multiplier}, to fit 48 bits")
    return layer.multiplier is not None


class _Writer:
    def __init__(self, naming: Naming, now: datetime, seen: set[str]) -> None:
        self._naming, self._now, self._seen = naming, now, seen

    def point(
        self, href: str, access: SeriesAccess, layers: list[Layer], bills: list[ReadBill]
    ) -> Iterator[Entry]:
        point = access.series.point
        commodity = Commodity(point.commodity)
        changes = [*map(self._last_change, layers), *(read.changed for read in bills)]
        changed = max(changes, default=day_of(to_instant(self._now), point.zone))
        local = local_time(point.zone, self._now.year)
        zone_href = self._naming.url(f"LocalTimeParameters/{_identifier(*local)}")
        own = self._own(id=point.mrid, name=point.name, timeZone=point.time_zone)
        yield self._entry(
            "UsagePoint",
            href,
            partial(resources.usage_point, commodity, own),
            changed,
            title=self._naming.point_title(access),
            related=[
                collection_link("MeterReading", f"{href}/MeterReading"),
                collection_link("UsageSummary", f"{href}/UsageSummary"),
                item_link("LocalTimeParameters", zone_href),
            ],
        )
        if zone_href not in self._seen:
            self._seen.add(zone_href)
            content = partial(resources.local_time_parameters, local)
            yield self._entry("LocalTimeParameters", zone_href, content, changed, "Local time")
        for layer in layers:
            yield from self._meter_reading(href, layer)
        for read in bills:
            name = _identifier(self._naming.point_id(access), read.bill.period.start)
            yield self._entry(
                "UsageSummary",
                f"{href}/UsageSummary/{name}",
                partial(resources.usage_summary, read.bill, commodity),
                read.changed,
                title="Bill",
                related=[item_link("UsagePoint", href)],
                period=read.bill.period,
            )

    def _meter_reading(self, point_href: str, layer: Layer) -> Iterator[Entry]:
        series, multiplier = layer.access.series, layer.multiplier or 0
        key = self._naming.point_id(layer.access), self._naming.series_id(layer.access)
        name = _identifier(*key, layer.length)
        href = f"{point_href}/MeterReading/{name}"
        type_href = self._naming.url(
            f"ReadingType/{_identifier(name, multiplier, series.currency)}"
        )
        changed = self._last_change(layer)
        title = f"{series.measure}, {_length_in_words(layer.length)}"
        related = [
            collection_link("IntervalBlock", f"{href}/IntervalBlock"),
            item_link("ReadingType", type_href),
        ]
        yield self._entry("MeterReading", href, resources.meter_reading, changed, title, related)
        content = partial(
            resources.reading_type,
            series.measure,
            length=layer.length,
            multiplier=multiplier,
            currency=series.currency,
            own=self._own(channel=series.channel, kind=series.kind, currency=series.currency),
        )
        yield self._entry("ReadingType", type_href, content, changed, title)
        write = partial(
            resources.interval_block, multiplier=multiplier, extended=self._naming.extended
        )
        parent = [item_link("MeterReading", href)]
        zone, now = series.point.zone, to_instant(self._now)
        for day, runs in layer.days():
            period = Period(runs[0].start, max([run.end for run in runs]))
            yield self._entry(
                "IntervalBlock",
                f"{href}/IntervalBlock/{_name_of_day(day.start, zone)}",
                partial(write, runs),
                layer.changed(period, layer.changes.get(day.start, now)),
                related=parent,
                period=period,
                count=sum(map(len, runs)),
            )

    def _own(self, **values: str) -> str:
        return resources.extension(**values) if self._naming.extended else ""

    def _last_change(self, layer: Layer) -> Period:
        latest = max(layer.changes.values(), default=to_instant(self._now))
        return layer.changed(Period(layer.start, layer.end), latest)

    def _entry(
        self,
        kind: str,
        href: str,
        content: Callable[[], str],
        changed: Period,
        title: str = "",
        related: Sequence[Link] = (),
        *,
        period: Period | None = None,
        count: int = 0,
    ) -> Entry:
        return Entry(
            kind=kind,
            id=self._naming.atom_id(href),
            href=href,
            content=content,
            published=min(period.start, changed.start) if period else changed.start,
            updated=changed.start,
            updated_within=changed.duration,
            title=title,
            related=related,
            period=period,
            count=count,
        )


@lru_cache(maxsize=4096)
def _name_of_day(start: int, zone: ZoneInfo) -> str:
    return f"{local_date(start, zone):%Y%m%d}"


def _identifier(*keys: object) -> str:
    return urn(repr(keys)).removeprefix("urn:uuid:")


def _length_in_words(length: int) -> str:
    named = {0: "at instants", DAY: "daily", MONTH: "by billing period"}
    every = f"{length} seconds" if length % 60 else f"{length // 60} minutes"
    return named.get(length, f"every {every}")
