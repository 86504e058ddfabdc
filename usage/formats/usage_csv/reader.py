"""Reads the usage CSV, also after a spreadsheet has saved it again."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import itemgetter
from typing import BinaryIO

from usage.formats.decoding import text_lines
from usage.formats.errors import Refusal
from usage.formats.fields import MissingValues, check_interval, checked_text, parse_choice, refusing
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, PointRecord, Record, SeriesRecord
from usage.formats.runbuilder import RunBuilder
from usage.formats.timestamps import Timeline, zone_for
from usage.formats.usage_csv.columns import COLUMNS, unprotect
from usage.series.decimals import COST_EXPONENT, parse_decimal
from usage.series.qualities import quality_of
from usage.series.runs import Reading
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure, parse_unit

_OPTIONAL = frozenset({"channel", "quality", "cost", "currency"})
_SERIES_CELLS = ("point", "channel", "commodity", "kind", "direction", "unit")
_READING_CELLS = ("start", "end", "value", "quality", "cost", "currency")


def delimiter_of(opening: str) -> str | None:
    """The delimiter, if the text has a header with most of our columns."""
    for line in opening.splitlines():
        for delimiter in ",;\t|":
            if _is_header(line.replace('"', "").split(delimiter)):
                return delimiter
    return None


def read(stream: BinaryIO, options: ReadOptions, *, delimiter: str) -> Iterator[Record]:
    rows = _rows(stream, delimiter)
    line, header = next((each for each in rows if _is_header(each[1])), (1, []))
    with refusing(line):
        table = _Table(header, options)
    for line, row in rows:
        try:
            full = table.add(row, line)
        except ValueError as error:
            raise Refusal(str(error), line) from None
        if full:
            yield from table.runs.drain()
    yield from table.finish()


def _is_header(cells: list[str]) -> bool:
    names = {cell.strip().lower() for cell in cells}
    return len(names.intersection(COLUMNS)) > len(COLUMNS) // 2


def _rows(stream: BinaryIO, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the line on which it starts."""
    rows = csv.reader(text_lines(stream), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in rows:
            if "".join(row).strip():
                yield line, row
            line = rows.line_num + 1
    except csv.Error as error:
        raise Refusal(f"the CSV is malformed ({error}); check its quotation marks", line) from None


@dataclass(slots=True)
class _Series:
    record: SeriesRecord
    timeline: Timeline


class _Table:
    def __init__(self, header: list[str], options: ReadOptions) -> None:
        names = [cell.strip().lower() for cell in header]
        if absent := [name for name in COLUMNS if name not in names and name not in _OPTIONAL]:
            raise ValueError(f"the header has no column for {', '.join(absent)}")
        if twice := [name for name in COLUMNS if names.count(name) > 1]:
            raise ValueError(f"the header has more than one column for {', '.join(twice)}")
        # An absent column reads the blank cell that `add` puts at the end of each row.
        place = {name: names.index(name) if name in names else -1 for name in COLUMNS}
        self._series_cells = itemgetter(*(place[name] for name in _SERIES_CELLS))
        self._reading_cells = itemgetter(*(place[name] for name in _READING_CELLS))
        self._fewest = 1 + max(place[name] for name in COLUMNS if name not in _OPTIONAL)
        self._width = len(names)
        self._has_channels = "channel" in names
        self._zone = zone_for(options)
        self._spellings: dict[tuple[str, ...], tuple[_Series, int]] = {}
        self._series: dict[tuple[str, str, Measure], _Series] = {}
        self._missing = MissingValues()
        self.runs = RunBuilder()

    def add(self, row: list[str], line: int) -> bool:
        """Take a row, and say whether `runs` is now full."""
        if len(row) < self._fewest or "".join(row[self._width :]).strip():
            raise ValueError(f"the row has {len(row)} cells, but the header has {self._width}")
        row += [""] * max(self._width + 1 - len(row), 1)
        start_text, end_text, value_text, quality, cost, currency = self._reading_cells(row)
        if not value_text.strip():
            self._missing.add(line)
            return False
        cells = self._series_cells(row)
        series, scale = self._spellings.get(cells) or self._find_series(cells, line)
        start, end = series.timeline.place(start_text, end_text)
        check_interval(start, end, may_be_instant=not series.record.measure.is_usage)
        value, exponent = parse_decimal(value_text)
        if currency and currency != series.record.currency:
            _set_currency(series, currency.strip().upper())
        reading = Reading(
            start, end - start, value, exponent + scale, _quality(quality), _cost(cost)
        )
        return self.runs.add(series.record.ref, reading)

    def finish(self) -> Iterator[Record]:
        yield from self.runs.drain()
        points = set()
        for (point, _, measure), series in self._series.items():
            if point not in points:
                points.add(point)
                line = series.record.line
                yield PointRecord(ref=point, id=point, commodity=measure.commodity, line=line)
            yield series.record
        yield from self._missing.notices()
        if not points:
            yield Notice("the file has a header but no readings")

    def _find_series(self, cells: tuple[str, ...], line: int) -> tuple[_Series, int]:
        """The series that these cells name, and the power of ten of their unit."""
        point = checked_text(unprotect(cells[0].strip()), "point")
        if not point:
            raise ValueError("the row names no point")
        channel = checked_text(unprotect(cells[1].strip()), "channel")
        measure, scale = _measure(*cells[2:])
        key = point, channel, measure
        if key not in self._series:
            record = SeriesRecord(
                ref=f"series {len(self._series)}",
                point_ref=point,
                measure=measure,
                channel=channel if self._has_channels else None,
                line=line,
            )
            self._series[key] = _Series(record, Timeline(self._zone))
        self._spellings[cells] = self._series[key], scale
        return self._spellings[cells]


def _measure(commodity: str, kind_text: str, direction: str, symbol: str) -> tuple[Measure, int]:
    unit, scale = parse_unit(symbol)
    kind = parse_choice(kind_text, Kind, "kind")
    is_register = kind is Kind.REGISTER and BASE_UNITS[unit] in (Kind.ENERGY, Kind.VOLUME)
    if kind is not BASE_UNITS[unit] and not is_register:
        raise ValueError(f"{symbol.strip()} is a unit of {BASE_UNITS[unit]}, not of {kind}")
    measure = Measure(
        parse_choice(commodity, Commodity, "commodity"),
        kind,
        parse_choice(direction, Direction, "direction"),
        unit,
    )
    return measure, scale


def _set_currency(series: _Series, code: str) -> None:
    if not code:
        return
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{code[:40]!r} is not a currency code such as USD")
    if series.record.currency not in (None, code):
        raise ValueError(f"one series has costs in both {series.record.currency} and {code}")
    series.record = replace(series.record, currency=code)


@lru_cache(maxsize=256)
def _quality(cell: str) -> str:
    return checked_text(quality_of([unprotect(cell.strip())]), "quality")


def _cost(cell: str) -> int | None:
    if not cell.strip():
        return None
    value, exponent = parse_decimal(cell)
    if exponent < COST_EXPONENT:
        raise ValueError(f"the cost {cell[:40]!r} has more than {-COST_EXPONENT} decimal places")
    return value * 10 ** (exponent - COST_EXPONENT)
