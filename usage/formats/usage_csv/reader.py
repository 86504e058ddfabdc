"""Reads the usage CSV, also after a spreadsheet has saved it again."""

import re
import sys
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice
from operator import itemgetter

from usage.formats.fields import check_interval, checked_text, parse_choice, refusing
from usage.formats.options import ReadOptions
from usage.formats.records import Record
from usage.formats.tables.bulk import BulkReader
from usage.formats.tables.clock import Choice, Clock, Span
from usage.formats.tables.grids import Cells
from usage.formats.tables.heading import MAX_PREAMBLE, is_total
from usage.formats.tables.lanes import Lane
from usage.formats.tables.memo import Memo
from usage.formats.tables.regrouping import Body
from usage.formats.tables.rows import Row, Rows
from usage.formats.tables.spelling import Spelling
from usage.formats.tables.tracks import Shape, Spans, Track, rescaled
from usage.formats.timestamps import zone_for
from usage.formats.usage_csv.columns import COLUMNS, unprotect
from usage.series.decimals import COST_EXPONENT
from usage.series.qualities import quality_of
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure, parse_unit

_OPTIONAL = frozenset({"channel", "quality", "cost", "currency"})
_SERIES_CELLS = ("point", "channel", "commodity", "kind", "direction", "unit", "currency")


def header_of(rows: Rows) -> Row | None:
    """The header, if the table is a usage CSV."""
    return next((row for row in islice(rows, MAX_PREAMBLE) if _is_header(row[1])), None)


def read_rows(rows: Rows, options: ReadOptions) -> Iterator[Record]:
    first, header = header_of(rows) or (1, [])
    with refusing(first):
        table = _Table(rows, first, header, options)
    yield from table.readings()
    yield from table.ledger.finish()


def _is_header(cells: list[str]) -> bool:
    names = {cell.strip().lower() for cell in cells}
    return len(names.intersection(COLUMNS)) > len(COLUMNS) // 2 and "kind" in names


class _Lane(Lane):
    def __init__(self, place: dict[str, int], spelling: Spelling) -> None:
        cost, quality = place["cost"], place["quality"]
        super().__init__(place["value"], None if cost < 0 else cost, [quality] * (quality >= 0))
        self._spelling = spelling

    def number(self, cell: str) -> tuple[int, int] | None:
        return self._spelling.number(cell) if cell.strip() else None

    def quality(self, cells: Cells) -> str:
        return checked_text(quality_of([unprotect(cells[0].strip())]), "quality")

    def cost(self, cell: str) -> int | None:
        if not cell.strip():
            return None
        value, exponent = self._spelling.number(cell)
        if exponent < COST_EXPONENT:
            raise ValueError(
                f"the cost {cell[:40]!r} has more than {-COST_EXPONENT} decimal places"
            )
        return int(value * 10 ** (exponent - COST_EXPONENT))


class _Table(BulkReader[_Lane]):
    def __init__(self, rows: Rows, first: int, header: list[str], options: ReadOptions) -> None:
        names = [cell.strip().lower() for cell in header]
        if absent := [name for name in COLUMNS if name not in names and name not in _OPTIONAL]:
            raise ValueError(f"the header has no column for {', '.join(absent)}")
        if twice := [name for name in COLUMNS if names.count(name) > 1]:
            raise ValueError(f"the header has more than one column for {', '.join(twice)}")
        # An absent column reads the blank cell that `_fit` puts at the end of each row.
        place = {name: names.index(name) if name in names else -1 for name in COLUMNS}
        self._series_cells = itemgetter(*(place[name] for name in _SERIES_CELLS))
        self._time_cells = itemgetter(place["start"], place["end"])
        self._fewest = 1 + max(place[name] for name in COLUMNS if name not in _OPTIONAL)
        super().__init__(
            Body(rows, first + 1, width=len(names), point=place["point"], date=place["start"]),
            width=len(names),
            naming=[place[name] for name in _SERIES_CELLS if name in names],
            timing=[place["start"], place["end"]],
        )
        self._whole = self._width + (-1 in place.values())
        self._has_channels = "channel" in names
        self._spelling = Spelling(
            lambda: (row for row in rows if row[0] > first),
            options,
            delimiter=rows.delimiter,
            dates=[place["start"], place["end"]],
            numbers=[place[name] for name in ("value", "cost") if name in names],
        )
        local = options.hints.get("clock") == "local"
        self._clock = Clock(zone_for(options), ignore_offsets=local)
        self._moments = Memo(self._spelling.moment, 100)
        self._spans = {usage: Spans(partial(self._span, usage)) for usage in (True, False)}
        self._shapes = Memo(self._shape)
        self.lanes = [_Lane(place, self._spelling)]

    def take(self, lines: Sequence[int], rows: Iterable[list[str]]) -> None:
        lane = self.lanes[0]
        series, times, values = self._series_cells, self._time_cells, lane.pick
        tracks, cells, shifts = lane.tracks, lane.cells, lane.shifts
        ready = self._width if self._width == self._whole else -1
        for line, row in zip(lines, rows, strict=True):
            try:
                if len(row) != ready:
                    self._fit(row)
                if (cell := cells[values(row)]) is None:
                    if "".join(times(row)).strip():
                        self.ledger.missing.add(line)
                    continue
                track = tracks.get(series(row)) or self._open(series(row), line)
                if shifts and series(row) in shifts:
                    cell = rescaled(cell, shifts[series(row)])
                span = track.spans[times(row)]
                if span.__class__ is not Choice or (
                    span := track.settle(span, cell, newest_first=False)
                ):
                    track.held += span, cell
            except ValueError:
                total = is_total(row) and not re.search(r"\d[-/.:]\d+[-/.:]\d", " ".join(row))
                if "".join(row).strip() and not total and not _is_header(row):
                    with refusing(line):
                        raise

    def _fit(self, row: list[str]) -> None:
        if len(row) < self._fewest or "".join(row[self._width :]).strip():
            raise ValueError(f"the row has {len(row)} cells, but the header has {self._width}")
        row += [""] * max(self._width + 1 - len(row), 1)

    def _span(self, is_usage: bool, cells: Cells) -> Span | Choice:
        start, end = self._moments[cells[0]], self._moments[cells[1]]
        if start == end and not is_usage:
            return self._clock.at(start)
        if span := self._clock.between(start, end):
            return span
        first, last = self._clock.instants(start)[0], self._clock.instants(end)[0]
        check_interval(first, last, may_be_instant=not is_usage)
        return first, last

    def track_of(self, lane: _Lane, row: list[str], line: int) -> tuple[Track, int]:
        name = self._series_cells([*row, ""])
        return lane.tracks.get(name) or self._open(name, line), lane.shifts.get(name, 0)

    def identity(self, lane: _Lane, row: list[str]) -> Hashable:
        cells = self._series_cells([*row, ""])
        return _point(cells[0]), self._shapes[cells[1:6]][1]

    def _shape(self, cells: Cells) -> tuple[Shape, int]:
        """What a row measures, and the ledger's number for that."""
        channel = checked_text(unprotect(cells[0].strip()), "channel")
        measure, scale = _measure(*cells[1:])
        shape = Shape(measure, channel if self._has_channels else None, scale=scale)
        return shape, self.ledger.number(shape)

    def _open(self, cells: Cells, line: int) -> Track:
        point, lane = _point(cells[0]), self.lanes[0]
        shape, number = self._shapes[cells[1:6]]
        track = self.ledger.track(point, number, line)
        if shift := shape.scale - track.shape.scale:
            lane.shifts[cells] = shift
        track.spans = self._spans[shape.measure.is_usage]
        if code := cells[6].strip().upper():
            if not re.fullmatch("[A-Z]{3}", code):
                raise ValueError(f"{code[:40]!r} is not a currency code such as USD")
            track.set_currency(sys.intern(code))
        lane.tracks[cells] = track
        return track


@lru_cache(maxsize=256)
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


def _point(cell: str) -> str:
    if point := checked_text(unprotect(cell.strip()), "point"):
        return point
    raise ValueError("the row names no point")
