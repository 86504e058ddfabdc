"""A UsageSummary, or the older ElectricPowerUsageSummary, to a bill."""

from collections.abc import Iterable
from decimal import Decimal

from usage.formats.bills import Bill, LineItem, Measurement
from usage.formats.errors import Refusal
from usage.formats.greenbutton import codes
from usage.formats.greenbutton.intervals import NAMESPACES
from usage.formats.greenbutton.scaling import LARGEST, MULTIPLIERS
from usage.formats.xmlstream import Document, Element, line_of, tags
from usage.series.days import SHORTEST_DAY
from usage.series.decimals import COST_EXPONENT, divide_half_even, parse_decimal, to_decimal
from usage.series.periods import DAY, EARLIEST, LATEST, Period
from usage.series.units import BASE_UNITS, Kind

LONGEST_BILL = 400 * DAY
MOST_ITEMS = 1000

_ITEM = "costAdditionalDetailLastPeriod"
_GROUPS = tags(NAMESPACES, "billingPeriod overallConsumptionLastPeriod peakDemand measurement")
_LEAVES = tags(
    NAMESPACES,
    f"{_ITEM} billLastPeriod costAdditionalLastPeriod currency qualityOfReading statusTimeStamp"
    " tariffProfile duration start powerOfTenMultiplier timeStamp uom value"
    " amount note itemKind unitCost",
)
_MONEY = 80  # The uom of a currency.
_INFORMATION = 10  # The itemKind of a line that gives none.

Fields = dict[str, str]  # By path, such as billingPeriod/start.


def read_bill(document: Document, element: Element) -> Bill:
    """A ValueError, fit to show, says why the summary is no bill."""
    items: list[Fields] = []
    fields = _flatten(document, document.children(element), items)
    start = _number(fields, "billingPeriod/start")
    duration = _number(fields, "billingPeriod/duration")
    if not start or duration is None or not EARLIEST <= start < LATEST - LONGEST_BILL:
        raise ValueError("it has no billing period with a real start and a duration")
    if not SHORTEST_DAY <= duration <= LONGEST_BILL:
        raise ValueError(f"its billing period is not of 1 to {LONGEST_BILL // DAY} days")
    used = _measurement(fields, "overallConsumptionLastPeriod")
    bill = Bill(
        period=Period(start, start + duration),
        issued=_instant(fields, "statusTimeStamp") or start + duration,
        consumption=used if used and BASE_UNITS[used.unit] in (Kind.ENERGY, Kind.VOLUME) else None,
        quality=codes.quality_label(fields.get("qualityOfReading") or "0"),
        peak=_measurement(fields, "peakDemand"),
        amount=_total(fields, "billLastPeriod", items),
        additional=_total(fields, "costAdditionalLastPeriod", items),
        currency=codes.CURRENCIES.get(codes.parse_code(fields.get("currency", "")) or 0, ""),
        tariff=fields.get("tariffProfile", ""),
        items=tuple(map(_item, items)),
    )
    if bill.consumption is None and bill.amount is None and not bill.items:
        raise ValueError("it has no amount, and no consumption in a known unit")
    return bill


def _flatten(
    document: Document, children: Iterable[Element], items: list[Fields] | None, path: str = ""
) -> Fields:
    fields: Fields = {}
    for child in children:
        name = _LEAVES.get(child.tag)
        if name == _ITEM and items is not None:
            if len(items) == MOST_ITEMS:
                raise Refusal(f"the bill has more than {MOST_ITEMS:,} line items", line_of(child))
            items.append(_flatten(document, document.children(child), None))
        elif name:
            fields[path + name] = document.text(child)[:256].strip()
        elif not path and (group := _GROUPS.get(child.tag)):
            fields |= _flatten(document, document.children(child), None, f"{group}/")
    return fields


def _item(fields: Fields) -> LineItem:
    kind = codes.parse_code(fields.get("itemKind", ""))
    return LineItem(
        note=fields.get("note", ""),
        kind=kind if kind and 0 < kind <= _INFORMATION else _INFORMATION,
        amount=_amount(fields),
        unit_cost=_number(fields, "unitCost"),
        measurement=_measurement(fields, "measurement"),
    )


def _amount(item: Fields) -> int | None:
    """Some utilities give an amount's power of ten as a measurement of money that has no value."""
    amount = _number(item, "amount")
    is_money = codes.parse_code(item.get("measurement/uom", "")) == _MONEY
    if amount and is_money and not item.get("measurement/value"):
        power = _number(item, "measurement/powerOfTenMultiplier") or 0
        if COST_EXPONENT < power < 0:
            amount *= 10 ** (power - COST_EXPONENT)
        if abs(amount) > LARGEST:
            raise ValueError("an amount does not fit 48 bits")
    return amount


def _total(fields: Fields, name: str, items: list[Fields]) -> int | None:
    """A total that a line repeats is in that line's power of ten."""
    total = _number(fields, name)
    repeats = {_amount(item) for item in items if _number(item, "amount") == total}
    return repeats.pop() if len(repeats) == 1 else total


def _measurement(fields: Fields, group: str) -> Measurement | None:
    unit = codes.UNITS.get(codes.parse_code(fields.get(f"{group}/uom", "")) or 0)
    if not unit or not (parsed := _parsed(fields, f"{group}/value")):
        return None
    multiplier = _number(fields, f"{group}/powerOfTenMultiplier") or 0
    if abs(multiplier) > MULTIPLIERS[-1] or parsed[1] < MULTIPLIERS[0]:
        raise ValueError(f"its {group} has a power of ten beyond {MULTIPLIERS[-1]}")
    quantity: Decimal = to_decimal(parsed[0], parsed[1] + multiplier + unit[1])
    return Measurement(quantity, unit[0], _instant(fields, f"{group}/timeStamp"))


def _instant(fields: Fields, name: str) -> int | None:
    instant = codes.parse_code(fields.get(name, ""))
    return instant if instant and EARLIEST < instant < LATEST else None


def _number(fields: Fields, name: str) -> int | None:
    if not (parsed := _parsed(fields, name)):
        return None
    value, exponent = parsed
    return divide_half_even(value * 10 ** max(exponent, 0), 10 ** max(-exponent, 0))


def _parsed(fields: Fields, name: str) -> tuple[int, int] | None:
    if not fields.get(name):
        return None
    try:
        parsed = parse_decimal(fields[name])
    except ValueError as error:
        raise ValueError(f"in its {name}, {error}") from None
    if to_decimal(*parsed).copy_abs() > LARGEST:
        raise ValueError(f"its {name} does not fit 48 bits")
    return parsed
