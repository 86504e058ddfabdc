"""The schedule CSV just as it is written. Its times are exact: an end at :59 is not rounded up."""

from itertools import pairwise

from usage.formats.errors import Refusal
from usage.formats.fields import check_interval
from usage.formats.plans import Plan, check_count, extent
from usage.formats.rfc3339 import parse_instant
from usage.formats.schedules.table import COLUMNS, KILO
from usage.formats.tables.rows import Rows
from usage.series.decimals import parse_decimal
from usage.series.runs import Reading, pack


def read(rows: Rows) -> Plan | None:
    """None for a table that is spelt in any other way."""
    lines = iter(rows)
    if rows.delimiter != "," or next(lines, (0, []))[1] != COLUMNS:
        return None
    readings: list[tuple[Reading, int]] = []
    for line, row in lines:
        check_count(len(readings) + 1, line)
        try:
            readings.append((_reading(row), line))
        except ValueError:
            return None
    if not readings:
        raise Refusal("the table has headings but no values")
    readings.sort()
    for (before, other), (reading, line) in pairwise(readings):
        if reading.start < before.end:
            raise Refusal(f"the interval overlaps the one on line {other}", line)
    runs = pack(reading for reading, _ in readings)
    return Plan(extent(runs), runs)


def _reading(row: list[str]) -> Reading:
    first, last, text, unit = row
    if unit != "kWh":
        raise ValueError("the unit is not kWh")
    start, end = parse_instant(first), parse_instant(last)
    check_interval(start, end, may_be_instant=False)
    value, exponent = parse_decimal(text)
    return Reading(start, end - start, value, exponent + KILO)
