"""Chooses the columns of values, and says what each measures."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from unicodedata import normalize

from usage.formats.errors import Refusal
from usage.formats.fields import checked_text
from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.columns import Columns
from usage.formats.tables.heading import Facts, Table, point_id
from usage.formats.tables.spelling import Spelling, is_blank
from usage.formats.tables.tracks import Shape
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure, parse_unit

_ENERGY_OF = {"W": "Wh", "VAr": "VArh", "VA": "VAh"}
_GAS_UNITS = ("therm", "Btu", "J")


@dataclass(frozen=True, slots=True)
class ValueColumn:
    place: int
    heading: str
    unit: tuple[str, int] | None
    direction: Direction | None
    style: str  # "interval", "register" or "demand".
    point: str | None = None
    channel: str | None = None
    cost: int | None = None


def find_values(
    table: Table, columns: Columns, spelling: Spelling, options: ReadOptions
) -> list[ValueColumn]:
    found = [_describe(table, place, columns, spelling, options) for place in columns.numbers]
    given = "value_columns" in options.hints
    if not given and (meters := _meters(found, columns)):
        _check_not_rising(meters, table, columns, spelling, options)
        return meters
    if not given:
        found = _likeliest(found, table, columns)
    if not found:
        raise Refusal("no column holds the values; name it with --value-columns", table.line)
    alike = defaultdict(list)
    for each in found:
        alike[_measured(each)].append(each)
    chosen = [each for group in alike.values() for each in _told_apart(group, table, given)]
    _check_not_rising(chosen, table, columns, spelling, options)
    return [replace(each, cost=_cost(each, chosen, table, columns)) for each in chosen]


def _check_not_rising(
    chosen: list[ValueColumn],
    table: Table,
    columns: Columns,
    spelling: Spelling,
    options: ReadOptions,
) -> None:
    """Register reads under a heading that does not say so must not pass for usage."""
    for each in chosen:
        is_power = each.unit and each.unit[0] in _ENERGY_OF
        if "values" in options.hints or each.style != "interval" or is_power:
            continue
        if _rises(table, each.place, columns, spelling) > 11:
            raise Refusal(
                f"the values of {each.heading[:40]!r} only rise, as a register's do; say which they"
                " are with --values register or interval",
                table.line,
            )


def _measured(column: ValueColumn) -> tuple[object, ...]:
    direction = column.direction or Direction.DELIVERED
    return column.style, column.unit and column.unit[0], direction, v.commodity_in(column.heading)


def _describe(
    table: Table, place: int, columns: Columns, spelling: Spelling, options: ReadOptions
) -> ValueColumn:
    heading = table.headings[place]
    said, unit = v.words(heading), v.unit_in(heading)
    style = options.hints.get("values")
    if not style and unit and unit[0] in _ENERGY_OF:
        style = "demand" if v.PEAK.search(said) else "interval"
    if not style and v.REGISTER.search(said):
        style = "register"
    if not style and v.READING.search(said):
        rises = _rises(table, place, columns, spelling)
        if rises > 3 or (rises and ("meter" in said or len(columns.numbers) > 1)):
            style = "register"
    return ValueColumn(place, heading, unit, v.direction_in(heading), style or "interval")


def _rises(table: Table, place: int, columns: Columns, spelling: Spelling) -> int:
    """How often the sample's values move, if only one way and by little beside their size."""
    series = defaultdict(list)
    for _, row in table.sample:
        try:
            value, exponent = spelling.number(row[place])
            series[tuple(row[n] for n in columns.naming)].append(Decimal(value).scaleb(exponent))
        except (ValueError, IndexError):
            continue
    steps = [b - a for each in series.values() for a, b in pairwise(each) if a != b]
    if not steps or min(steps) < 0 < max(steps):
        return 0
    least = min(min(each) for each in series.values())
    return (
        len(steps)
        if least > 10 * min(map(abs, steps)) and len(set(steps)) > (len(steps) > 11)
        else 0
    )


def _meters(found: list[ValueColumn], columns: Columns) -> list[ValueColumn]:
    """The columns, if each is headed by a meter's ID."""
    meters = []
    for each in found:
        parts = re.split(r"\s+|_(?=\D+$)", re.sub(r"[(\[].*?[)\]]", "", each.heading).strip())
        name = " ".join(
            part
            for part in parts
            if not (part.isalpha() or (v.unit_in(part) and len(part) < 4))
            or not (
                v.unit_in(part)
                or v.VALUE.search(v.words(part))
                or (len(part) > 1 and v.direction_in(part))
            )
        ).strip(" -:")
        said = v.words(name)
        if (
            re.search(r"\d|^meter \w+$", said)
            and not re.search(r"\d\.\d+\.\d", name)
            and not (
                v.TARIFF.search(said) or v.PART.search(said) or (said.isdigit() and len(said) < 3)
            )
        ):
            meters.append(
                replace(each, point=point_id(re.sub(r"(?i)^meter (?=.*\d{3})", "", name)))
            )
        elif not v.TOTAL.search(v.words(each.heading)):
            return []
    distinct = len({(each.point, _measured(each)) for each in meters}) == len(meters)
    return meters if columns.point is None and len(meters) > 1 and distinct else []


def _likeliest(found: list[ValueColumn], table: Table, columns: Columns) -> list[ValueColumn]:
    """Without the columns that only repeat, sum or split the others."""

    def narrowed(kept: list[ValueColumn]) -> list[ValueColumn]:
        return kept or found

    def filled(column: ValueColumn) -> bool:
        return not all(map(is_blank, table.cells(column.place)))

    found = narrowed(
        [
            c
            for c in found
            if c.unit or c.direction or c.style == "register" or v.VALUE.search(v.words(c.heading))
        ]
    )
    found = narrowed(
        [
            c
            for c in found
            if not v.PART.search(v.words(c.heading))
            or (c.unit and re.search(r"\d ?min", v.words(c.heading)))
        ]
    )
    found = narrowed(
        [c for c in found if not (c.style == "register" and v.START.search(v.words(c.heading)))]
    )
    usage = [c for c in found if c.style == "interval" and not (c.unit and c.unit[0] in _ENERGY_OF)]
    if any(map(filled, usage)):
        if "end" not in {*columns.dates, *columns.times}:
            found = [c for c in found if c.style != "register"]
        found = [
            c if c in usage or c.style == "register" else replace(c, style="demand") for c in found
        ]
    flows = [c for c in found if c.style == "interval" and filled(c)]
    if any(
        c.direction is Direction.RECEIVED and not v.GROSS.search(v.words(c.heading)) for c in flows
    ):
        found = [c for c in found if not v.GROSS.search(v.words(c.heading))]
    if {Direction.DELIVERED, Direction.RECEIVED} <= {c.direction for c in flows}:
        units = {c.unit for c in flows if c.direction is Direction.DELIVERED}
        found = [c for c in found if c.direction or c.unit not in units or c not in flows]
    if any(c.direction in (None, Direction.DELIVERED) for c in flows):
        found = [c for c in found if c.direction is not Direction.NET]
    if any(c.unit for c in flows):
        found = [c for c in found if c.unit or c.direction or v.is_consumption(c.heading)]
    return found


def _told_apart(group: list[ValueColumn], table: Table, given: bool) -> list[ValueColumn]:
    """Columns that measure the same thing are channels, if they are plainly its tariffs."""
    tariffs = [
        c
        for c in group
        if v.TARIFF.search(v.words(c.heading)) or re.search(r"\.8\.[1-9]", c.heading)
    ]
    rest = [each for each in group if each not in tariffs]
    if len(group) == 1:
        return group
    if given or not rest:
        return [replace(each, channel=checked_text(each.heading, "channel")) for each in group]
    if len(rest) == 1 and len(tariffs) > 1:
        return rest
    names = " and ".join(repr(each.heading[:40]) for each in group[:4])
    raise Refusal(f"{names} may each hold the values; choose with --value-columns", table.line)


def _cost(
    column: ValueColumn, chosen: list[ValueColumn], table: Table, columns: Columns
) -> int | None:
    """The one column that is plainly the cost of this one."""
    peers = [c for c in chosen if c.style == "interval" and _measured(c)[2] == _measured(column)[2]]
    received = column.direction is Direction.RECEIVED
    costs = [
        place
        for place in columns.costs
        if (v.direction_in(table.headings[place]) is Direction.RECEIVED) == received
    ]
    return costs[0] if len(costs) == 1 and peers == [column] else None


def shape_of(
    column: ValueColumn, row: list[str], columns: Columns, facts: Facts, options: ReadOptions
) -> Shape:
    """What a column's value in this row measures. Raises a ValueError where that is unclear."""
    labels = [
        row[n] for n in (columns.direction, columns.channel, *columns.labels) if n is not None
    ]
    unit, scale = _unit(column, row, labels, columns, facts, options)
    stated = _direction(column, row, labels, columns, facts, options)
    said = v.words(" ".join(row[n] for n in columns.labels))
    style = column.style
    if "values" not in options.hints and style == "interval":
        if unit in _ENERGY_OF and v.PEAK.search(f"{said} {v.words(column.heading)}"):
            style = "demand"
        elif v.REGISTER.search(said):
            style = "register"
    from_power = unit in _ENERGY_OF and style == "interval"
    unit = _ENERGY_OF[unit] if from_power else unit
    kind = BASE_UNITS[unit]
    if style == "demand" and kind is not Kind.DEMAND:
        raise ValueError(f"demand cannot be in {unit}; check --values and --unit")
    kind = Kind.REGISTER if style == "register" and kind in (Kind.ENERGY, Kind.VOLUME) else kind
    commodity = _commodity([column.heading, *labels], unit, facts, options)
    measure = Measure(commodity, kind, stated or Direction.DELIVERED, unit)
    by_sign = measure.is_usage and (
        stated is Direction.RECEIVED or (not stated and commodity is Commodity.ELECTRICITY)
    )
    channel = column.channel or _channel(row, columns)
    return Shape(measure, channel, from_power=from_power, by_sign=by_sign, scale=scale)


def _channel(row: list[str], columns: Columns) -> str | None:
    text = "" if columns.channel is None else normalize("NFC", row[columns.channel].strip())
    names_direction = v.words(text).isalpha() and (v.direction_in(text) or v.is_consumption(text))
    return None if names_direction else checked_text(text, "channel") or None


def _unit(
    column: ValueColumn,
    row: list[str],
    labels: list[str],
    columns: Columns,
    facts: Facts,
    options: ReadOptions,
) -> tuple[str, int]:
    cell = "" if columns.unit is None else row[columns.unit].strip()
    if column.unit:
        return column.unit
    if cell and (v.unit_in(cell) or "unit" not in options.hints):
        return v.unit_in(cell) or parse_unit(cell)
    if unit := next(filter(None, map(v.unit_in, labels)), None):
        return unit
    if "unit" in options.hints:
        return parse_unit(options.hints["unit"])
    if not facts.unit:
        raise ValueError(f"no unit is given for {column.heading[:40]!r}; name it with --unit")
    return facts.unit


def _direction(
    column: ValueColumn,
    row: list[str],
    labels: list[str],
    columns: Columns,
    facts: Facts,
    options: ReadOptions,
) -> Direction | None:
    if stated := column.direction or next(filter(None, map(v.direction_in, labels)), None):
        return stated
    cell = "" if columns.direction is None else row[columns.direction].strip()
    if v.is_consumption(cell):
        return Direction.DELIVERED
    if "direction" in options.hints:
        return Direction(options.hints["direction"])
    if cell:
        raise ValueError(f"{cell[:40]!r} is not a known direction; write import or export")
    return v.direction_in(facts.title)


def _commodity(labels: list[str], unit: str, facts: Facts, options: ReadOptions) -> Commodity:
    if stated := next(filter(None, map(v.commodity_in, labels)), None):
        return stated
    if "commodity" in options.hints:
        return Commodity(options.hints["commodity"])
    if unit in _GAS_UNITS:
        return Commodity.GAS
    if BASE_UNITS[unit] is not Kind.VOLUME:
        return Commodity.GAS if facts.commodity is Commodity.GAS else Commodity.ELECTRICITY
    if unit == "gal" or facts.commodity is Commodity.WATER:
        return Commodity.WATER
    if facts.commodity is not Commodity.GAS:
        raise ValueError(f"a volume in {unit} may be gas or water; say which with --commodity")
    return Commodity.GAS
