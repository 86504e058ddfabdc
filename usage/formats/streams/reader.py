"""Reads usage streams as records, and any other kind as bound intervals."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues, check_interval, checked_text, parse_choice
from usage.formats.options import ReadOptions
from usage.formats.plans import check_count
from usage.formats.records import PointRecord, Record, SeriesRecord
from usage.formats.runbuilder import RunBuilder
from usage.formats.streams.binding import bind
from usage.formats.streams.model import BoundInterval, Gluon, Payload, Stream
from usage.formats.streams.parsing import parse
from usage.formats.xmlstream import Document
from usage.series.days import find_zone
from usage.series.decimals import COST_EXPONENT, parse_decimal
from usage.series.qualities import quality_of
from usage.series.runs import Reading
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure, parse_unit

_ADVICE = {
    "usage": "import it with import_usage",
    "schedule": "import it with import_schedule, or on the market's schedule page",
    "quote": "staff can import it with import_prices",
    "position": "a position is worked out from transactions, and cannot be imported",
}
_SERIES_FIELDS = ("point", "channel", "commodity", "kind", "direction", "unit", "currency")
_HINTED = ("unit", "commodity", "direction")
_USUAL_COMMODITY = {
    **dict.fromkeys(["Wh", "VArh", "VAh", "W", "VAr", "VA"], "electricity"),
    **dict.fromkeys(["therm", "Btu"], "gas"),
    "gal": "water",
}


def _streams_of(
    document: Document, kind: str, *, context: Gluon, time_zone: str | None
) -> Iterator[Stream]:
    """One that says it is of another kind is refused. `time_zone` outranks the file's own."""
    given = [Gluon(zone=find_zone(time_zone))] if time_zone else []
    for stream in parse(document, context=context):
        if stream.kind and stream.kind != kind:
            advice = _ADVICE[stream.kind]
            raise Refusal(f"this is a {stream.kind} stream, not {kind}; {advice}", stream.line)
        yield replace(stream, lineage=[*stream.lineage, *given])


def one_series(
    document: Document, kind: str, *, zone: ZoneInfo, time_zone: str | None = None
) -> list[BoundInterval]:
    """Every stream's intervals that have a value, in order. There are some, and none overlap."""
    found: list[BoundInterval] = []
    for stream in _streams_of(document, kind, context=Gluon(zone=zone), time_zone=time_zone):
        check_count(len(found) + len(stream.intervals), stream.line)
        found += [one for one in bind(stream) if one.payload.get("value") != ""]
    if not found:
        raise Refusal("the streams have no interval with a value")
    found.sort(key=lambda one: one.start)
    for before, one in pairwise(found):
        if one.start < before.end:
            raise Refusal("the interval overlaps one in another stream", one.line)
    return found


def unit_of(payload: Payload) -> tuple[str, int]:
    """The base unit and its power of ten, or a ValueError fit to show."""
    if not payload.get("unit"):
        raise ValueError('the stream names no unit; give its header one, such as unit="kWh"')
    return parse_unit(payload["unit"])


def value_of(payload: Payload) -> tuple[int, int]:
    if "value" not in payload:
        raise ValueError("the interval's payload has no value, and inherits none")
    return parse_decimal(payload["value"])


def read(document: Document, options: ReadOptions) -> Iterator[Record]:
    hinted = {name: options.hints[name] for name in _HINTED if name in options.hints}
    usage, context = _Usage(), Gluon(payload=hinted)
    for stream in _streams_of(document, "usage", context=context, time_zone=options.time_zone):
        yield from usage.take(stream)
    yield from usage.runs.drain()
    yield from usage.missing.notices()


class _Usage:
    def __init__(self) -> None:
        self.runs = RunBuilder()
        self.missing = MissingValues()
        self._series: dict[tuple[str | None, ...], SeriesRecord] = {}

    def take(self, stream: Stream) -> Iterator[Record]:
        zone = stream.inherited.zone
        for one in bind(stream):
            key = tuple(map(one.payload.get, _SERIES_FIELDS))
            try:
                if (series := self._series.get(key)) is None:
                    series = self._series[key] = _series(one, ref=str(len(self._series)))
                    yield _point(series, time_zone=zone.key if zone else None)
                    yield series
                if one.payload.get("value") == "":
                    self.missing.add(one.line)
                elif self.runs.add(series.ref, _reading(one, series.measure)):
                    yield from self.runs.drain()
            except ValueError as error:
                raise Refusal(str(error), one.line) from None


def _point(series: SeriesRecord, *, time_zone: str | None) -> PointRecord:
    return PointRecord(
        ref=series.point_ref,
        id=series.point_ref or None,
        commodity=series.measure.commodity,
        time_zone=time_zone,
        line=series.line,
    )


def _series(one: BoundInterval, *, ref: str) -> SeriesRecord:
    payload = one.payload
    unit, exponent = unit_of(payload)
    channel, currency = payload.get("channel"), payload.get("currency", "").upper()
    if currency and not (len(currency) == 3 and currency.isascii() and currency.isalpha()):
        raise ValueError(f"{currency[:40]!r} is not a currency code such as USD")
    return SeriesRecord(
        ref=ref,
        point_ref=checked_text(payload.get("point", ""), "point"),
        measure=_measure(payload, unit),
        channel=channel and checked_text(channel, "channel"),
        exponent=exponent,
        currency=currency or None,
        line=one.line,
    )


def _measure(payload: Payload, unit: str) -> Measure:
    usual = BASE_UNITS[unit]
    kind = parse_choice(payload.get("kind", usual), Kind, "kind")
    if kind is not usual and (kind is not Kind.REGISTER or usual not in (Kind.ENERGY, Kind.VOLUME)):
        raise ValueError(f"{unit} is a unit of {usual}, not of {kind}")
    if not (commodity := payload.get("commodity") or _USUAL_COMMODITY.get(unit)):
        raise ValueError(f"the stream does not say what is measured in {unit}; use --commodity")
    direction = parse_choice(payload.get("direction", "delivered"), Direction, "direction")
    return Measure(parse_choice(commodity, Commodity, "commodity"), kind, direction, unit)


def _reading(one: BoundInterval, measure: Measure) -> Reading:
    check_interval(one.start, one.end, may_be_instant=not measure.is_usage)
    value, exponent = value_of(one.payload)
    quality, cost = one.payload.get("quality", ""), one.payload.get("cost")
    quality = quality and checked_text(quality_of([quality]), "quality")
    return Reading(
        one.start, one.end - one.start, value, exponent, quality, _cost(cost) if cost else None
    )


def _cost(text: str) -> int:
    value, exponent = parse_decimal(text)
    if (shift := exponent - COST_EXPONENT) < 0:
        raise ValueError(f"the cost {text[:40]!r} is finer than {-COST_EXPONENT} decimal places")
    return int(value * 10**shift)
