"""Works out, once a whole feed is read, what its readings measure and where."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import checked_text, refusing
from usage.formats.greenbutton import codes
from usage.formats.greenbutton.catalogue import Catalogue
from usage.formats.greenbutton.feed import Blocks, Resource
from usage.formats.greenbutton.links import Links
from usage.formats.greenbutton.zones import match_zone
from usage.formats.records import MAX_TEXT, BillRecord, Notice, PointRecord, Record
from usage.series.days import find_zone
from usage.series.periods import DAY, format_instant, to_datetime
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure

_GENERIC_TITLE = re.compile(r"green ?button\b.*|usage ?point|(?:usage |energy )?data|", re.I | re.S)
_ONLY_FOR = {
    **dict.fromkeys(["Wh", "VArh", "VAh", "W", "VAr", "VA"], Commodity.ELECTRICITY),
    "therm": Commodity.GAS,
    "gal": Commodity.WATER,
}
_MOST_REPEATS = 5  # A series with more readings than this, all at one time, has lost its dates.
_LARGEST_MULTIPLIER = 12


@dataclass(slots=True)
class Series:
    """The blocks that share a UsagePoint and a ReadingType."""

    point: Resource
    reading_type: Resource
    blocks: list[Blocks]

    def code(self, name: str) -> int | None:
        """A ReadingType field: 0 if it is absent, and None if it is not a number."""
        return codes.parse_code(self.reading_type.fields.get(name) or "0")

    def own(self, name: str) -> str | None:
        """What our own export says of the series, which leaves nothing to guess."""
        return self.reading_type.entry.extension.get(name)

    @property
    def currency(self) -> str | None:
        if re.fullmatch("[A-Z]{3}", self.own("currency") or ""):
            return self.own("currency")
        return codes.CURRENCIES.get(self.code("currency") or 0)

    @property
    def count(self) -> int:
        return sum(each.count for each in self.blocks)

    @property
    def start(self) -> int:
        return min(each.first_start for each in self.blocks)

    def meaning(self) -> tuple[Measure, int]:
        """The measure and the power of ten, or a Refusal with every reason why there are none."""
        faults: list[tuple[str, int | None]] = []
        unit, scale = codes.UNITS.get(self.code("uom") or 0, ("", 0))
        if not unit:
            faults.append(self._unknown("uom", "unit"))
        exponent = self.code("powerOfTenMultiplier")
        if exponent is None or abs(exponent) > _LARGEST_MULTIPLIER:
            faults.append(self._unknown("powerOfTenMultiplier", "multiplier"))
        flow = self.code("flowDirection")
        direction = None if flow is None else codes.FLOW_DIRECTIONS.get(flow)
        if direction is None:
            faults.append(self._unknown("flowDirection", "direction"))
        commodity = self._commodity(unit)
        if commodity is None:
            cause = "no commodity or service kind says that this is electricity, gas or water"
            faults.append((cause, self.reading_type.line))
        if self.count > _MOST_REPEATS and all(
            each.last_start <= self.start for each in self.blocks
        ):
            cause = f"all {self.count:,} readings have the same start, {format_instant(self.start)}"
            faults.append((cause, self.blocks[0].line))
        if faults or exponent is None or direction is None or commodity is None:
            (cause, line), *others = faults
            causes = [cause, *(f"{other} (line {at})" for other, at in others)]
            raise Refusal("; ".join(causes), line)
        return Measure(commodity, self._kind(unit), direction, unit), exponent + scale

    @property
    def is_cumulative(self) -> bool:
        return self.code("accumulationBehaviour") in codes.CUMULATIVE

    @property
    def is_negative(self) -> bool:
        blocks = [] if self.own("kind") else self.blocks
        return any(each.negatives for each in blocks) and not any(each.positives for each in blocks)

    def looks_like_local_time(self, zone: ZoneInfo | None) -> bool:
        """Whether it runs from midnight to midnight in UTC, though the meter is elsewhere."""
        if self.own("kind"):
            return False
        if not self.count or self.start % DAY or max(each.last_end for each in self.blocks) % DAY:
            return False
        return zone is None or bool(to_datetime(self.start, zone).utcoffset())

    def _unknown(self, name: str, what: str) -> tuple[str, int | None]:
        text = self.reading_type.fields.get(name)
        if not text:
            return f"the ReadingType has no {what} ({name})", self.reading_type.line
        return f"{name} {text[:40]!r} is not a known {what}", self.reading_type.lines[name]

    def _commodity(self, unit: str) -> Commodity | None:
        code, service = self.code("commodity"), service_of(self.point)
        if BASE_UNITS.get(unit) is Kind.TEMPERATURE:
            return service or codes.COMMODITIES.get(code or 0, Commodity.ELECTRICITY)
        if code == 0:
            return service or _ONLY_FOR.get(unit)
        return None if code is None else codes.COMMODITIES.get(code)

    def _kind(self, unit: str) -> Kind:
        kind = BASE_UNITS[unit]
        if kind not in (Kind.ENERGY, Kind.VOLUME):
            return kind
        if stated := self.own("kind"):
            return Kind.REGISTER if stated == Kind.REGISTER else kind
        if not self.count:
            return kind if self.code("accumulationBehaviour") == codes.DELTA_DATA else Kind.REGISTER
        # A register falls only when it rolls over or its meter is swapped.
        falls = sum(each.falls for each in self.blocks)
        rises_and_falls = falls > 1 and 10 * falls > sum(each.rises for each in self.blocks)
        return Kind.REGISTER if self.is_cumulative and not rises_and_falls else kind


def series_of(catalogue: Catalogue, links: Links) -> Iterator[Series]:
    """Those of one point come together."""
    for blocks in catalogue.grouped(lambda x: (links.point(x).key, links.reading_type(x).key)):
        yield Series(links.point(blocks[0]), links.reading_type(blocks[0]), blocks)


def service_of(point: Resource) -> Commodity | None:
    code = codes.parse_code(point.fields.get("kind", ""))
    return None if code is None else codes.SERVICE_KINDS.get(code)


def point_record(
    point: Resource, *, ref: str, commodity: Commodity | None, local_time: Resource | None
) -> PointRecord:
    with refusing(point.line):
        if (own := point.entry.extension).get("id"):
            return PointRecord(
                ref=ref,
                id=own["id"],
                name=own.get("name"),
                commodity=commodity,
                time_zone=find_zone(own["timeZone"]).key if "timeZone" in own else None,
                line=point.line,
            )
        point_id = checked_text(point.entry.own, "UsagePoint's self link") or None
    title = " ".join(point.entry.title.split())
    return PointRecord(
        ref=ref,
        id=point_id,
        name=None if _GENERIC_TITLE.fullmatch(title) else title[:MAX_TEXT],
        commodity=commodity,
        time_zone=zone_of(local_time) if local_time else None,
        line=point.line,
    )


def notices_on(series: Series, measure: Measure, zone: ZoneInfo | None) -> Iterator[Notice]:
    reading_type = series.reading_type
    if series.is_cumulative and measure.is_usage:
        yield Notice(
            "values marked as register reads rise and fall, so they are taken as interval amounts",
            reading_type.line,
        )
    if measure.direction is Direction.RECEIVED and series.is_negative:
        yield Notice("received values are negative, and are stored as positive", reading_type.line)
    if series.code("currency") not in (0, *codes.CURRENCIES):
        yield Notice("the currency is not known, so costs have none", reading_type.line)
    if series.looks_like_local_time(zone):
        yield Notice(
            "the readings start and end at midnight UTC, so they may be local times written as"
            " UTC; they are kept as written, unless you import with --clock local",
            series.blocks[0].line,
        )


def zone_of(local_time: Resource) -> str | None:
    fields = defaultdict(str, local_time.fields)
    return match_zone(
        tz_offset=fields["tzOffset"],
        dst_offset=fields["dstOffset"],
        start_rule=fields["dstStartRule"],
        end_rule=fields["dstEndRule"],
    )


def bill_records(catalogue: Catalogue, links: Links, described: str) -> Iterator[Record]:
    """Each bill, after its point unless that is the one last `described`."""
    for summary in catalogue.each("UsageSummary"):
        point, bill = links.billed_point(summary), summary.bill
        if not point or not bill:
            yield Notice("a bill that is linked to no UsagePoint is passed over", summary.line)
            continue
        if point.key != described:
            described, unit = point.key, bill.consumption.unit if bill.consumption else ""
            commodity = service_of(point) or _ONLY_FOR.get(unit)
            local_time = links.local_time(point)
            yield point_record(point, ref=point.key, commodity=commodity, local_time=local_time)
        yield BillRecord(point_ref=point.key, bill=bill, line=summary.line)
