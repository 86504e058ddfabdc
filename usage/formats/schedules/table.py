"""A schedule in any table that readings may come in, and the schedule CSV on the way out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import refusing
from usage.formats.options import ReadOptions
from usage.formats.plans import Plan, check_count, extent
from usage.formats.records import Notice, Readings, SeriesRecord
from usage.formats.tables import reader as tables
from usage.formats.tables import vocabulary as v
from usage.formats.tables.dateparts import with_joined_dates
from usage.formats.tables.dates import decide_order
from usage.formats.tables.heading import Table, find_table
from usage.formats.tables.rows import Rows
from usage.series.decimals import format_decimal
from usage.series.periods import format_instant, to_datetime
from usage.series.resampling import Total, add_up
from usage.series.runs import Reading, Run, pack
from usage.series.units import Commodity, Direction, Kind

COLUMNS = ["start", "end", "value", "unit"]
KILO = 3

_MARKET_TIME = re.compile(r"hour ?ending|^he$")


def read(rows: Rows, options: ReadOptions) -> Plan:
    with refusing(None):
        hints, notices = _hints(find_table(with_joined_dates(rows)), options)
    series: list[SeriesRecord] = []
    runs: defaultdict[str, list[Run]] = defaultdict(list)
    count = 0
    for record in tables.read(rows, replace(options, hints=hints)):
        if isinstance(record, Readings):
            runs[record.ref].append(record.run)
            check_count(count := count + len(record.run))
        elif isinstance(record, SeriesRecord):
            series.append(record)
        elif isinstance(record, Notice):
            notices.append(record)
    net = _net(_energy_series(series), runs)
    return Plan(extent(net), net, notices)


def _hints(table: Table, options: ReadOptions) -> tuple[dict[str, str], list[Notice]]:
    """A plan is never a register, its sign is its direction, and it may be called a forecast."""
    hints, notices = {"values": "interval", "direction": "net"}, []
    said = [v.words(heading) for heading in table.headings]
    forecasts = [h for h in table.headings if "forecast" in v.words(h) and v.unit_in(h)]
    if forecasts and sum(bool(v.unit_in(heading)) for heading in table.headings) == 1:
        hints["value_columns"] = forecasts[0]
    if any(map(_MARKET_TIME.search, said)) and "date_order" not in options.hints:
        try:
            decide_order((line, cell) for line, row in table.body() for cell in row)
        except Refusal as doubt:
            hints["date_order"] = "mdy"
            notices.append(Notice("dates were read month first, as in market reports", doubt.line))
    return hints | dict(options.hints), notices


def _energy_series(series: list[SeriesRecord]) -> list[SeriesRecord]:
    energy = [
        each
        for each in series
        if (each.measure.commodity, each.measure.kind, each.measure.unit)
        == (Commodity.ELECTRICITY, Kind.ENERGY, "Wh")
    ]
    if not energy:
        raise Refusal("the table has no values of energy or power, such as kWh, MWh, kW or MW")
    for each in energy:
        if each.point_ref != energy[0].point_ref:
            raise Refusal("the table has several points; give the party's total", each.line)
    return energy


def _net(series: list[SeriesRecord], runs: dict[str, list[Run]]) -> list[Run]:
    """What is taken less what is given, over every column."""
    parts: defaultdict[tuple[int, int], dict[str, Total]] = defaultdict(dict)
    for each in series:
        sign = -1 if (each.measure.direction is Direction.RECEIVED) != each.negate else 1
        for reading in (reading for run in runs[each.ref] for reading in run):
            known = parts[reading.start, reading.duration]
            if each.ref in known:
                raise Refusal(f"two rows are for the interval from {format_instant(reading.start)}")
            known[each.ref] = Total(sign * reading.value, reading.exponent + each.exponent, True)
    sums = ((span, add_up(list(parts[span].values()))) for span in sorted(parts))
    return pack(Reading(*span, total.value, total.exponent) for span, total in sums)


def rows_of(plan: Plan, zone: ZoneInfo) -> Iterator[tuple[str, str, str]]:
    """The start, end and kWh of each interval."""
    for run in plan.runs:
        for reading in run:
            start, end = (to_datetime(at, zone).isoformat() for at in (reading.start, reading.end))
            yield start, end, format_decimal(reading.value, reading.exponent - KILO)


def write(plan: Plan, zone: ZoneInfo) -> Iterator[str]:
    yield ",".join(COLUMNS) + "\r\n"
    for row in rows_of(plan, zone):
        yield ",".join(row) + ",kWh\r\n"
