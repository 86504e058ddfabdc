"""ESPI's usage resources as XML. Numbers go through text templates, for speed."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TypeVar
from xml.sax.saxutils import quoteattr

from usage.formats.bills import Bill, LineItem, Measurement
from usage.formats.columns import Clock, rows
from usage.formats.greenbutton import codes
from usage.formats.greenbutton.atom import text_element
from usage.formats.greenbutton.localtime import LocalTime
from usage.formats.greenbutton.scaling import LARGEST, scaled, value_and_multiplier
from usage.formats.openade.names import EXTENSION
from usage.formats.xmltext import legal
from usage.series import qualities
from usage.series.periods import Period
from usage.series.runs import Run
from usage.series.units import BASE_UNITS, Commodity, Kind, Measure

T = TypeVar("T")


def _inverse(table: Mapping[int, T]) -> dict[T, int]:
    return {meaning: code for code, meaning in reversed(list(table.items()))}


_SERVICES, _COMMODITIES = _inverse(codes.SERVICE_KINDS), _inverse(codes.COMMODITIES)
_DIRECTIONS, _QUALITIES = _inverse(codes.FLOW_DIRECTIONS), _inverse(codes.QUALITIES)
_CURRENCIES = _inverse(codes.CURRENCIES)
_UNITS = {unit: code for (unit, scale), code in _inverse(codes.UNITS).items() if not scale}
_KINDS = {Kind.ENERGY: 12, Kind.VOLUME: 58, Kind.DEMAND: 37, Kind.TEMPERATURE: 46}
_ACCUMULATIONS = {Kind.REGISTER: 1, Kind.DEMAND: 12, Kind.TEMPERATURE: 12}
_NORMAL, _NO_PHASE = 12, 0
_LONGEST_TEXT = 256
_AFTER_START = "</start></timePeriod><value>%d</value></IntervalReading>\n"
_CYCLE = 100_000  # A start is spelt as its leading digits, and then its last five.
_CLOCK = Clock(_CYCLE, str, lambda second: f"{second:05}{_AFTER_START}")


def can_express(measure: Measure) -> bool:
    return measure.unit in _UNITS


def resource(name: str, children: str = "") -> str:
    return f'<{name} xmlns="{codes.ESPI}">{children}</{name}>'


def extension(**values: str) -> str:
    """Attributes of our own, on the element that ESPI allows first in any resource."""
    pairs = "".join(f" mp:{name}={quoteattr(legal(text))}" for name, text in values.items())
    return f'<extension xmlns:mp="{EXTENSION}"{pairs}/>'


def usage_point(commodity: Commodity, own: str = "") -> str:
    return resource("UsagePoint", own + _fields(ServiceCategory=_fields(kind=_SERVICES[commodity])))


def local_time_parameters(local: LocalTime) -> str:
    children = _fields(
        dstEndRule=local.end_rule,
        dstOffset=local.dst_offset,
        dstStartRule=local.start_rule,
        tzOffset=local.tz_offset,
    )
    return resource("LocalTimeParameters", children)


def meter_reading() -> str:
    return resource("MeterReading")


def reading_type(
    measure: Measure, *, length: int, multiplier: int, currency: str, own: str = ""
) -> str:
    children = _fields(
        accumulationBehaviour=_ACCUMULATIONS.get(measure.kind, codes.DELTA_DATA),
        commodity=_COMMODITIES[measure.commodity],
        currency=_CURRENCIES.get(currency),
        dataQualifier=_NORMAL,
        defaultQuality=_QUALITIES[qualities.GOOD],
        flowDirection=_DIRECTIONS[measure.direction],
        intervalLength=length,
        kind=_KINDS[BASE_UNITS[measure.unit]],
        phase=_NO_PHASE if measure.commodity is Commodity.ELECTRICITY else None,
        powerOfTenMultiplier=multiplier,
        uom=_UNITS[measure.unit],
    )
    return resource("ReadingType", own + children)


def interval_block(runs: Sequence[Run], *, multiplier: int, extended: bool = False) -> str:
    """The runs are in order. `extended` also spells out qualities that ESPI has no code for."""
    interval = _period(Period(runs[0].start, max([run.end for run in runs])))
    readings = "".join([_readings(run, multiplier, extended) for run in runs])
    return resource("IntervalBlock", f"<interval>{interval}</interval>\n{readings}")


def _readings(run: Run, multiplier: int, extended: bool) -> str:
    """Each stretch of starts becomes a template, and the values go in with one call."""
    opening = f"<timePeriod><duration>{run.duration}</duration><start>"
    if run.qualities or run.costs:
        template = rows(len(run), *_marks(run, extended), opening, *_starts(run))
    elif run.start < _CYCLE:
        template = rows(len(run), f"<IntervalReading>{opening}", *_starts(run))
    else:
        template = ""
        for head, tails in _CLOCK.cycles(run.start, run.duration, len(run)):
            template += f"<IntervalReading>{opening}{head}".join(["", *tails])
    values = scaled(run.values, run.exponent - multiplier)
    return (template.encode() % tuple(values)).decode()  # Bytes are filled in far quicker.


def _marks(run: Run, extended: bool) -> list[str | Sequence[str]]:
    """The columns up to each reading's time, with any percent sign doubled."""
    own = run.qualities or [qualities.GOOD] * len(run)
    spelt = {quality: _quality(quality, extended) for quality in set(own)}
    before = {q: f"<IntervalReading>{label}".replace("%", "%%") for q, (label, _) in spelt.items()}
    after = {quality: marks for quality, (_, marks) in spelt.items()}
    costs = ["" if _money(c) is None else f"<cost>{c}</cost>" for c in run.costs or ()]
    return [list(map(before.__getitem__, own)), costs or "", list(map(after.__getitem__, own))]


def _starts(run: Run) -> Sequence[Sequence[str]]:
    """The columns from each reading's start to its end."""
    if run.start < _CYCLE:
        return [[f"{start}{_AFTER_START}" for start in run.starts]]
    return _CLOCK.spell(run.start, run.duration, len(run))


@lru_cache(maxsize=256)
def _quality(quality: str, extended: bool) -> tuple[str, str]:
    """What goes before a reading's cost, and what goes after it."""
    marks = "".join(_fields(ReadingQuality=_fields(quality=c)) for c in _quality_codes(quality))
    if extended and not qualities.KNOWN.issuperset(qualities.labels(quality)):
        return extension(quality=quality), marks
    return "", marks


def _quality_codes(quality: str) -> list[int]:
    """Estimates come first, for clients that read only one."""
    found = []
    for label in sorted(qualities.labels(quality), key=qualities.is_estimate, reverse=True):
        nearest = qualities.ESTIMATED if qualities.is_estimate(label) else qualities.OTHER
        found.append(_QUALITIES.get(label, _QUALITIES[nearest]))
    return list(dict.fromkeys(found))


def usage_summary(bill: Bill, commodity: Commodity) -> str:
    charges = _fields(
        billingPeriod=_period(bill.period),
        billLastPeriod=_money(bill.amount),
        costAdditionalLastPeriod=_money(bill.additional),
    )
    rest = _fields(
        currency=_CURRENCIES.get(bill.currency),
        overallConsumptionLastPeriod=_measurement(bill.consumption),
        peakDemand=_measurement(bill.peak),
        qualityOfReading=next(iter(_quality_codes(bill.quality)), 0),
        statusTimeStamp=bill.period.end if bill.issued is None else bill.issued,
        commodity=_COMMODITIES[commodity],
    )
    tariff = bill.tariff and text_element("tariffProfile", bill.tariff[:_LONGEST_TEXT])
    return resource("UsageSummary", charges + "".join(map(_item, bill.items)) + rest + tariff)


def _item(item: LineItem) -> str:
    return _fields(
        costAdditionalDetailLastPeriod=_fields(amount=_money(item.amount))
        + text_element("note", item.note[:_LONGEST_TEXT])
        + _fields(
            measurement=_measurement(item.measurement),
            itemKind=item.kind,
            unitCost=_money(item.unit_cost),
        )
    )


def _measurement(measurement: Measurement | None) -> str | None:
    found = measurement and value_and_multiplier(measurement.quantity)
    if not measurement or not found:
        return None
    uom = _UNITS[measurement.unit]
    return _fields(powerOfTenMultiplier=found[1], timeStamp=measurement.at, uom=uom, value=found[0])


def _money(amount: int | None) -> int | None:
    return None if amount is None or abs(amount) > LARGEST else amount


def _period(period: Period) -> str:
    return f"<duration>{period.duration}</duration><start>{period.start}</start>"


def _fields(**children: int | str | None) -> str:
    """Elements in the order given, for those that have a value. Text must be XML already."""
    return "".join(f"<{k}>{value}</{k}>" for k, value in children.items() if value is not None)
