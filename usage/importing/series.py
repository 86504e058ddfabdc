"""Which stored series each of a file's series is, creating those that are new."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from usage.formats.errors import Refusal
from usage.formats.records import STATED_GOOD, MeterReadingRecord, SeriesRecord
from usage.importing.context import Context
from usage.importing.points import Listings
from usage.importing.reading_types import find_reading_type, plain_reading_type
from usage.models import MeterReading, ReadingType, ServiceDeliveryPoint
from usage.series.qualities import GOOD
from usage.series.runs import Run
from usage.series.units import Direction, Measure


@dataclass(frozen=True, slots=True)
class Conversion:
    """From readings as a file wrote them to readings as they are stored."""

    exponent: int
    default_quality: str
    negate: bool = False

    def apply(self, run: Run) -> Run:
        default = GOOD if self.default_quality == STATED_GOOD else self.default_quality
        qualities = [default] * len(run)
        if run.qualities:
            qualities = [GOOD if q == STATED_GOOD else q or default for q in run.qualities]
        return replace(
            run,
            values=[-value for value in run.values] if self.negate else run.values,
            exponent=run.exponent + self.exponent,
            qualities=qualities if any(qualities) else None,
        )


@dataclass(slots=True)
class Target:
    """A stored series, and the refs of the file's series that go into it."""

    series: MeterReading
    conversions: dict[str, Conversion] = field(default_factory=dict)


def store_series(
    context: Context, listed: Listings, points: Sequence[ServiceDeliveryPoint]
) -> list[Target]:
    known: dict[int, list[MeterReading]] = defaultdict(list)
    for series in MeterReading.objects.filter(point__in=points).select_related("reading_type"):
        known[series.point_id].append(series)
    targets: dict[tuple[int, str], Target] = {}
    for point in points:
        for record in (one for listing in listed[point.mrid] for one in listing.series):
            if isinstance(record, SeriesRecord):
                series = _by_measure(context, point, known[point.pk], record)
                conversion = Conversion(record.exponent, record.default_quality, record.negate)
            else:
                series = _by_id(context, point, known[point.pk], record)
                conversion = Conversion(
                    series.reading_type.exponent, series.reading_type.default_quality
                )
            series.point = point
            target = targets.setdefault((point.pk, series.mrid), Target(series))
            target.conversions[record.ref] = conversion
    MeterReading.objects.bulk_create(t.series for t in targets.values() if t.series.pk is None)
    return list(targets.values())


def _by_measure(
    context: Context, point: ServiceDeliveryPoint, known: list[MeterReading], record: SeriesRecord
) -> MeterReading:
    measure = record.measure
    if record.may_be_net:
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
    if measure.is_usage and any(not (channel and series.channel) for series in earlier):
        context.report.warn(
            f"point {point.mrid} now has {measure} both with and without a channel name; "
            "they are added together, so check that they are not the same readings"
        )
    series = MeterReading(
        point=point,
        mrid=mrid or _id_for(channel, measure, taken={series.mrid for series in known}),
        channel=channel,
        reading_type=reading_type,
        commodity=measure.commodity,
        kind=measure.kind,
        direction=measure.direction,
        unit=measure.unit,
    )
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
