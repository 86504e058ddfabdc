"""Reads the usage CSV, also after a spreadsheet has saved it again."""

import re
import sys
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice
from operator import itemgetter

from usage.formats.fields import check_interval, checked_text, parse_choice, refusing
from usage.formats.options import ReadOptions
from usage.formats.records import Record
from usage.formats.tables.clock import Choice, Clock, Span
from usage.formats.tables.heading import MAX_PREAMBLE, is_total
from usage.formats.tables.ledger import MAX_HELD, Cell, Ledger, Shape, Track, rescaled
from usage.formats.tables.memo import Memo
from usage.formats.tables.rows import Row, Rows
from usage.formats.tables.spelling import Spelling
from usage.formats.timestamps import zone_for
from usage.formats.usage_csv.columns import COLUMNS, unprotect
from usage.series.decimals import COST_EXPONENT
from usage.series.qualities import quality_of
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure, parse_unit

_OPTIONAL = frozenset({"channel", "quality", "cost", "currency"})
_SERIES_CELLS = ("point", "channel", "commodity", "kind", "direction", "unit", "currency")

Cells = tuple[str, ...]


def header_of(rows: Rows) -> Row | None:
    """The header, if the table is a usage CSV."""
    return next((row for row in islice(rows, MAX_PREAMBLE) if _is_header(row[1])), None)


def read_rows(rows: Rows, options: ReadOptions) -> Iterator[Record]:
    first, header = header_of(rows) or (1, [])
    with refusing(first):
        table = _Table(rows, first, header, options)
    held = 0
    for lines, batch in rows.batches():
        skipped = sum(line <= first for line in lines) if lines[0] <= first else 0
        table.take(lines[skipped:], batch[skipped:])
        held += len(batch)
        if held >= MAX_HELD:
            held = 0
            yield from table.ledger.drain()
    yield from table.ledger.finish()


def _is_header(cells: list[str]) -> bool:
    names = {cell.strip().lower() for cell in cells}
    return len(names.intersection(COLUMNS)) > len(COLUMNS) // 2 and "kind" in names


class _Table:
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
        self._value_cells = itemgetter(place["value"], place["quality"], place["cost"])
        self._fewest = 1 + max(place[name] for name in COLUMNS if name not in _OPTIONAL)
        self._width = len(names)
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
        self._spans = {usage: Memo(partial(self._span, usage)) for usage in (True, False)}
        self._cells = Memo(self._cell)
        self._tracks: dict[Cells, Track] = {}
        self._shifts: dict[Cells, int] = {}  # For rows in another scale than their track's.
        self.ledger = Ledger()

    def take(self, lines: Sequence[int], rows: list[list[str]]) -> None:
        series, times, values = self._series_cells, self._time_cells, self._value_cells
        tracks, cells, shifts = self._tracks, self._cells, self._shifts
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

    def _cell(self, cells: Cells) -> Cell | None:
        if not cells[0].strip():
            return None
        return *self._spelling.number(cells[0]), _quality(cells[1]), self._cost(cells[2])

    def _cost(self, cell: str) -> int | None:
        if not cell.strip():
            return None
        value, exponent = self._spelling.number(cell)
        if exponent < COST_EXPONENT:
            raise ValueError(
                f"the cost {cell[:40]!r} has more than {-COST_EXPONENT} decimal places"
            )
        return int(value * 10 ** (exponent - COST_EXPONENT))

    def _open(self, cells: Cells, line: int) -> Track:
        cells = tuple(map(sys.intern, cells))
        point = checked_text(unprotect(cells[0].strip()), "point")
        if not point:
            raise ValueError("the row names no point")
        channel = checked_text(unprotect(cells[1].strip()), "channel")
        measure, scale = _measure(*cells[2:6])
        shape = Shape(measure, channel if self._has_channels else None, scale=scale)
        track = self.ledger.track(point, shape, line)
        if shift := scale - track.shape.scale:
            self._shifts[cells] = shift
        track.spans = self._spans[measure.is_usage]
        if code := cells[6].strip().upper():
            if not re.fullmatch("[A-Z]{3}", code):
                raise ValueError(f"{code[:40]!r} is not a currency code such as USD")
            track.set_currency(sys.intern(code))
        self._tracks[cells] = track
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


@lru_cache(maxsize=256)
def _quality(cell: str) -> str:
    return checked_text(quality_of([unprotect(cell.strip())]), "quality")
