"""Reads a table of readings in any layout. docs/tables.md says how each thing is decided."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from usage.formats.fields import refusing
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, Record
from usage.formats.tables import vocabulary as v
from usage.formats.tables.bulk import BulkReader
from usage.formats.tables.clock import Choice
from usage.formats.tables.columns import Columns, find_columns
from usage.formats.tables.dateparts import with_joined_dates
from usage.formats.tables.dayrows import unrolled
from usage.formats.tables.grids import Cells
from usage.formats.tables.heading import Table, find_table, has_date, is_header, is_total, point_id
from usage.formats.tables.lanes import Lane
from usage.formats.tables.ledger import MAX_SHAPES
from usage.formats.tables.memo import Memo
from usage.formats.tables.rows import Rows
from usage.formats.tables.spelling import Spelling, is_blank, without_currency
from usage.formats.tables.stamps import getter
from usage.formats.tables.timing import Timing
from usage.formats.tables.tracks import Cell, Shape, Track, rescaled
from usage.formats.tables.values import ValueColumn, find_values, shape_of
from usage.series.decimals import COST_EXPONENT, divide_half_even
from usage.series.qualities import quality_of
from usage.series.units import Commodity, Kind

_PATTERN = re.compile(r"\b(dd?\W?mm?\W?yy|mm?\W?dd?\W?yy|yy\W?mm\W?dd)")


def read(rows: Rows, options: ReadOptions) -> Iterator[Record]:
    with refusing(None):
        table = unrolled(find_table(with_joined_dates(rows)), options)
    with refusing(table.line):
        reader = _Reader(table, options)
    yield from reader.readings()
    yield from reader.finish()


def _is_within_days(table: Table, columns: Columns) -> bool:
    """Whether the readings are shorter than a day."""
    places = (*columns.dates.values(), *columns.times.values())
    cells = " ".join(cell for place in places for cell in table.cells(place))
    if columns.slot is not None:
        return len(set(table.cells(columns.slot))) > 22
    return len(set(re.findall(r"\d\d?:\d\d", cells))) > 11


class _Lane(Lane):
    """One column of values, with what has been worked out from the cells seen so far."""

    def __init__(
        self, column: ValueColumn, table: Table, spelling: Spelling, qualities: list[int]
    ) -> None:
        super().__init__(column.place, column.cost, qualities)
        self.column, self._spelling = column, spelling
        self._quality_headings = [table.headings[n] for n in qualities]
        self.cost_heading = "" if column.cost is None else table.headings[column.cost]
        self._in_cents = bool(re.search(r"\b(p|c|pence|cents?|ct)\b", v.words(self.cost_heading)))

    def number(self, cell: str) -> tuple[int, int] | None:
        return None if is_blank(cell) else self._spelling.number(cell)

    def quality(self, cells: Cells) -> str:
        return quality_of(map(v.quality_in, self._quality_headings, cells))

    def cost(self, cell: str) -> int | None:
        if is_blank(without_currency(cell)):
            return None
        value, exponent = self._spelling.money(cell)
        places = exponent - COST_EXPONENT - 2 * self._in_cents
        return int(value * 10**places) if places >= 0 else divide_half_even(value, 10**-places)


class _Reader(BulkReader[_Lane]):
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._columns = columns = find_columns(table, options)
        pattern = _PATTERN.search(
            " ".join(table.headings[n] for n in columns.dates.values()).lower()
        )
        self._spelling = Spelling(
            table.body,
            options,
            delimiter=table.rows.delimiter,
            dates=list(columns.dates.values()),
            numbers=columns.numbers + columns.costs,
            order={"d": "dmy", "m": "mdy", "y": "ymd"}[pattern[1][0]] if pattern else None,
            within_days=_is_within_days(table, columns),
        )
        self._timing = Timing(table, columns, self._spelling, options)
        body, width = self._timing.body, len(table.headings)
        super().__init__(body, width=width, naming=columns.naming, timing=columns.timing)
        self._naming = getter(columns.naming)
        self._labels = getter([n for n in columns.naming if n != columns.point])
        self._shapes: dict[tuple[_Lane, Cells, str | None], tuple[Shape, int]] = {}
        self._note: int | None = None
        self._sections: Memo[Cells, list[ValueColumn]] = Memo(self._values_under, 100)
        self.lanes = self._lanes(self._sections[tuple(table.headings)])
        if any(re.search("calori|brennwert", v.words(each)) for each in table.headings):
            table.facts.commodity = Commodity.GAS
        self._check_repeats()

    def take(self, lines: Sequence[int], rows: Iterable[list[str]]) -> None:
        width, naming, timing = self._width, self._naming, self._timing.cells
        for line, row in zip(lines, rows, strict=True):
            try:
                if len(row) != width:
                    self._fit(row)
                name, when = naming(row), timing(row)
                for lane in self.lanes:
                    cell = lane.cells[lane.pick(row)]
                    if cell is None:
                        self._blank(lane, row, line)
                        continue
                    track = lane.tracks.get(name) or self._open(lane, row, line)
                    if lane.shifts and name in lane.shifts:
                        cell = rescaled(cell, lane.shifts[name])
                    span = track.spans[when]
                    if span.__class__ is not Choice or (span := self._settle(track, span, cell)):
                        track.held += span, cell
            except ValueError as error:
                with refusing(line):
                    if not self._passes_over(row, line):
                        raise error

    def track_of(self, lane: _Lane, row: list[str], line: int) -> tuple[Track, int]:
        name = self._naming(row)
        return lane.tracks.get(name) or self._open(lane, row, line), lane.shifts.get(name, 0)

    def identity(self, lane: _Lane, row: list[str]) -> Hashable:
        return self._point(lane, row), self._shape(lane, row)[1]

    def finish(self) -> Iterator[Record]:
        yield from self.ledger.finish()
        used = {lane.column.place for lane in self.lanes}
        for place in self._columns.numbers:
            heading = self._table.headings[place]
            said = v.words(heading)
            if place not in used and (v.REGISTER.search(said) or v.READING.search(said)):
                yield Notice(
                    f"the reads in {heading[:40]!r} were left out; to keep them, name each column"
                    " wanted with --value-columns",
                    self._table.line,
                )
        if self._note:
            yield Notice("rows of text among the readings were passed over", self._note)

    def _values_under(self, headings: Cells) -> list[ValueColumn]:
        table = replace(self._table, headings=list(headings))
        if find_columns(table, self._options) != self._columns:
            raise ValueError("the columns change here; put each table in a file of its own")
        return find_values(table, self._columns, self._spelling, self._options)

    def _lanes(self, values: list[ValueColumn]) -> list[_Lane]:
        lane = partial(
            _Lane, table=self._table, spelling=self._spelling, qualities=self._columns.qualities
        )
        lanes = list(map(lane, values))
        for each in lanes[1:]:
            each.figures = lanes[0].figures
            if not self._columns.costs:
                each.cells = lanes[0].cells  # One cache, however many meters have a column.
        return lanes

    def _check_repeats(self) -> None:
        """Rows for one time that differ in a column we do not know may be of different meters."""
        used = {lane.column.place for lane in self.lanes}
        ids = [
            n
            for n in self._columns.numbers
            if n not in used
            and re.search(r"\b(id|no|number|code)$", v.words(self._table.headings[n]))
        ]
        rows = [row for _, row in self._table.sample if len(row) >= self._width]
        for place in self._columns.unknown + ids:
            seen = defaultdict(set)
            for row in rows:
                seen[self._naming(row), self._timing.cells(row)].add(row[place])
            if sum(len(each) > 1 for each in seen.values()) * 3 > len(seen):
                raise ValueError(
                    f"rows for the same time differ in {self._table.headings[place][:40]!r}; if it"
                    " names the meter, give it as --point-column"
                )

    def _fit(self, row: list[str]) -> None:
        if "".join(row[self._width :]).strip():
            raise ValueError(f"the row has {len(row)} cells, but the header has {self._width}")
        row += [""] * (self._width - len(row))

    def _blank(self, lane: _Lane, row: list[str], line: int) -> None:
        if not self._timing.is_timed(row):
            raise ValueError("the row has no date or time that can be read")
        self.ledger.missing.add(line)
        # A row with no values still takes its turn in the repeated hour.
        if track := lane.tracks.get(self._naming(row)):
            with suppress(ValueError):
                span = track.spans[self._timing.cells(row)]
                repeated = isinstance(span, Choice) and len(span.spans) > 1
                if repeated and all(is_blank(row[each.column.place]) for each in self.lanes):
                    self._settle(track, span, (0, 0, "", None))

    def _settle(self, track: Track, choice: Choice, cell: Cell) -> tuple[int, int] | None:
        if choice.spans:
            return track.settle(choice, cell, newest_first=self._timing.newest_first)
        if cell[0]:
            raise ValueError("that day has no such hour or interval; check --time-zone")
        return None

    def _shape(self, lane: _Lane, row: list[str]) -> tuple[Shape, int]:
        """What the row measures, and the ledger's number for that."""
        key = lane, self._labels(row), self._timing.zone_name(row)
        if not (found := self._shapes.get(key)):
            if len(self._shapes) > MAX_SHAPES:
                self._shapes.clear()
            shape = shape_of(lane.column, row, self._columns, self._table.facts, self._options)
            shape = replace(shape, zone=key[2])
            found = self._shapes[key] = shape, self.ledger.number(shape)
        return found

    def _point(self, lane: _Lane, row: list[str]) -> str | None:
        if self._columns.point is None:
            return lane.column.point or self._table.facts.point
        point = point_id(row[self._columns.point])
        if not point or (point.isalpha() and is_total([point])):
            raise ValueError("the row names no point")
        return point

    def _open(self, lane: _Lane, row: list[str], line: int) -> Track:
        columns, point = self._columns, self._point(lane, row)
        shape, number = self._shape(lane, row)
        track = self.ledger.track(point, number, line)
        if shift := shape.scale - track.shape.scale:
            lane.shifts[self._naming(row)] = shift
        track.spans = self._timing.spans_for(row, instants=shape.measure.kind is Kind.REGISTER)
        if lane.column.cost is not None:
            stated = "" if columns.currency is None else row[columns.currency]
            if code := v.currency_in(f"{stated} {lane.cost_heading} {row[lane.column.cost]}"):
                track.set_currency(code)
        lane.tracks[self._naming(row)] = track
        return track

    def _passes_over(self, row: list[str], line: int) -> bool:
        """Whether a row that is no reading is a blank, a total, a title or a header again."""
        cells = [cell.strip() for cell in row if cell.strip()]
        if not cells:
            return True
        if self._timing.is_timed(row):
            point = "" if self._columns.point is None else row[self._columns.point].strip()
            slot = "" if self._columns.slot is None else row[self._columns.slot]
            return (point.isalpha() and is_total([point])) or is_total([slot])
        if is_total(row) or (v.SUMMARY.fullmatch(v.words(cells[0])) and not has_date(cells)):
            return True
        if is_header(row) and not any(
            cell[0].isdigit() and not v.words(cell).isalnum() for cell in cells
        ):
            headings = [cell.strip() for cell in row[: self._width]]
            if all(map(str.startswith, self._table.headings, headings)):
                return self._restart(self._table.headings)
            return self._restart(headings)
        if has_date(cells[:1]) or cells[0][0].isdigit() or len(cells) > 2:
            return False
        if self._table.facts.learn(row):
            return self._restart(None)
        if len(cells) == 1 and not re.search(r"\d[,;\t|]\d", cells[0]):
            self._note = self._note or line
            return True
        return cells[0].endswith(":") or all(v.unit_in(cell) for cell in cells)

    def _restart(self, headings: list[str] | None) -> bool:
        """Begin a section, whose rows may be of another point, unit or direction."""
        values = (
            self._sections[tuple(headings)] if headings else [each.column for each in self.lanes]
        )
        self._shapes.clear()
        self.lanes = self._lanes(values)
        return True
