"""Which stored series each of a file's series is, creating those that are new."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter

from usage.formats.errors import Refusal
from usage.formats.records import STATED_GOOD, MeterReadingRecord, SeriesRecord
from usage.importing.context import Context
from usage.importing.points import Listings
from usage.importing.reading_types import find_reading_type, plain_reading_type
from usage.importing.spool import Listing
from usage.models import MeterReading, ReadingType, ServiceDeliveryPoint
from usage.series.qualities import GOOD
from usage.series.runs import Run
from usage.series.units import Direction, Measure
from usage.storage.bulk import Among, insert_numbered, instance, instances
from usage.validation.references import may_have_partners

_COLUMNS = ("point_id", "mrid", "channel", "reading_type_id", "currency")
_COLUMNS_OF_MEASURE = ("commodity", "kind", "direction", "unit")


@dataclass(frozen=True, slots=True)
class Conversion:
    """From readings as a file wrote them to readings as they are stored."""

    exponent: int
    default_quality: str
    negate: bool = False

    def apply(self, run: Run) -> Run:
        default = GOOD if self.default_quality == STATED_GOOD else self.default_quality
        qualities = [default] * len(run) if default else None
        if run.qualities:
            qualities = [GOOD if q == STATED_GOOD else q or default for q in run.qualities]
        elif not (default or self.exponent or self.negate):
            return run
        return Run(
            run.start,
            run.duration,
            [-value for value in run.values] if self.negate else run.values,
            run.exponent + self.exponent,
            qualities if qualities and any(qualities) else None,
            run.costs,
        )


_conversion = lru_cache(maxsize=256)(Conversion)


@dataclass(slots=True)
class Target:
    """A stored series, and the refs of the file's series that go into it."""

    series: MeterReading
    conversions: dict[str, Conversion]
    is_new: bool
    is_alone: bool = True  # No other series of its point may count the same flow.


def store_series(
    context: Context, listed: Listings, points: Sequence[ServiceDeliveryPoint], new: Collection[int]
) -> list[Target]:
    known: dict[int, list[MeterReading]] = defaultdict(list)
    if earlier := [point.id for point in points if point.id not in new]:
        for series in instances(MeterReading.objects.filter(Among("point", earlier))):
            known[series.point_id].append(series)
    targets: list[Target] = []
    for point in points:
        targets += _targets_at(context, point, known[point.id], listed[point.mrid])
    unsaved = [target.series for target in targets if target.is_new]
    columns = _COLUMNS + _COLUMNS_OF_MEASURE
    ids = insert_numbered(MeterReading, columns, list(map(attrgetter(*columns), unsaved)))
    for series, pk in zip(unsaved, ids, strict=True):
        series.id = pk
    return targets


def _targets_at(
    context: Context,
    point: ServiceDeliveryPoint,
    known: list[MeterReading],
    listings: list[Listing],
) -> Collection[Target]:
    for series in known:
        series._state.fields_cache["point"] = point
    targets: dict[str, Target] = {}
    for listing in listings:
        for record in listing.series:
            if isinstance(record, SeriesRecord):
                series = _by_measure(context, point, known, record)
                conversion = _conversion(record.exponent, record.default_quality, record.negate)
            else:
                series = _by_id(context, point, known, record)
                kind = series.reading_type
                conversion = _conversion(kind.exponent, kind.default_quality)
            if series.mrid not in targets:
                targets[series.mrid] = Target(series, {}, series.id is None)
            targets[series.mrid].conversions[record.ref] = conversion
    if len(known) > 1:
        for target in targets.values():
            target.is_alone = not may_have_partners(target.series, known)
    return targets.values()


def _by_measure(
    context: Context, point: ServiceDeliveryPoint, known: list[MeterReading], record: SeriesRecord
) -> MeterReading:
    measure = record.measure
    if record.may_be_net and any(series.direction == Direction.NET for series in known):
        # A solar roof's signed column has days without exports, and those belong with the rest.
        held = {series.measure for series in known}
        net, received = (replace(measure, direction=d) for d in (Direction.NET, Direction.RECEIVED))
        measure = net if net in held and received not in held else measure
    alike = [series for series in known if series.measure == measure]
    channel = record.channel
    if channel is None:
        channel = alike[0].channel if len(alike) == 1 else ""
    series = next((series for series in alike if series.channel == channel), None)
    if series is None:
        series = add_series(context, point, known, channel, plain_reading_type(context, measure))
    if record.currency and record.currency != series.currency:
        if series.currency:
            raise Refusal(
                f"point {point.mrid} has its costs in {series.currency}, not {record.currency}",
                record.line,
            )
        series.currency = record.currency
        if series.pk:
            series.save(update_fields=["currency"])
    return series


def _by_id(
    context: Context,
    point: ServiceDeliveryPoint,
    known: list[MeterReading],
    record: MeterReadingRecord,
) -> MeterReading:
    series = next((series for series in known if series.mrid == record.id), None)
    reading_type = _reading_type(context, record, series)
    measure = reading_type.measure
    if measure.commodity != point.commodity:
        raise Refusal(f"point {point.mrid} is for {point.commodity}, not electricity", record.line)
    if series is None:
        channel = _channel_in(record.id, measure)
        series = next((s for s in known if (s.channel, s.measure) == (channel, measure)), None)
        series = series or add_series(context, point, known, channel, reading_type, mrid=record.id)
    if series.measure != measure:
        raise Refusal(
            f"MeterReading {record.id} of point {point.mrid} holds {series.measure}, "
            f"but ReadingType {reading_type.mrid} is {measure}",
            record.line,
        )
    retyped = series.pk and series.reading_type_id != reading_type.pk
    series.reading_type = reading_type
    if retyped:
        series.save(update_fields=["reading_type"])
    return series


def _reading_type(
    context: Context, record: MeterReadingRecord, series: MeterReading | None
) -> ReadingType:
    if record.reading_type_id is None:
        if series is None:
            raise Refusal(f"the new MeterReading {record.id} names no ReadingType", record.line)
        return series.reading_type
    supplier_id = context.supplier_ids[record.supplier_ref]
    for owner in (supplier_id, None):
        if found := find_reading_type(context, owner, record.reading_type_id):
            return found
    raise Refusal(
        f"ReadingType {record.reading_type_id} is not defined with a unit, "
        "in this file or in an earlier one from this supplier",
        record.line,
    )


def add_series(
    context: Context,
    point: ServiceDeliveryPoint,
    known: list[MeterReading],
    channel: str,
    reading_type: ReadingType,
    *,
    mrid: str | None = None,
) -> MeterReading:
    measure = reading_type.measure
    earlier = [series for series in known if series.measure == measure and series.pk]
    if earlier and measure.is_usage and any(not (channel and one.channel) for one in earlier):
        context.report.warn(
            f"point {point.mrid} now has {measure} both with and without a channel name; "
            "they are added together, so check that they are not the same readings"
        )
    fields = {
        "id": None,
        "point_id": point.id,
        "mrid": mrid or _id_for(channel, measure, taken={series.mrid for series in known}),
        "channel": channel,
        "reading_type_id": reading_type.id,
        "currency": "",
        "commodity": reading_type.commodity,
        "kind": reading_type.kind,
        "direction": reading_type.direction,
        "unit": reading_type.unit,
    }
    series = instance(MeterReading, fields, point=point, reading_type=reading_type)
    known.append(series)
    return series


def _id_for(channel: str, measure: Measure, *, taken: set[str]) -> str:
    """A MeterReading's ID is its channel, qualified by its measure where that is not enough."""
    if channel and channel not in taken and _channel_in(channel, measure) == channel:
        return channel
    mrid = f"{channel}:{measure.key}" if channel else measure.key
    while mrid in taken:
        mrid += "+"
    return mrid


def _channel_in(mrid: str, measure: Measure) -> str:
    return "" if mrid == measure.key else mrid.removesuffix(f":{measure.key}")
