"""Turns a row's time cells into its interval, by the convention that the file follows."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeGuard

from usage.formats.fields import check_interval
from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.clock import Choice, Clock, Span
from usage.formats.tables.columns import Columns
from usage.formats.tables.dates import DAY, EPOCH, Moment, plain
from usage.formats.tables.dstflags import first_pass_flag
from usage.formats.tables.grids import Cells
from usage.formats.tables.heading import Table
from usage.formats.tables.memo import Memo
from usage.formats.tables.numbering import NumberedStamps
from usage.formats.tables.regrouping import Body
from usage.formats.tables.shelf import Shelf
from usage.formats.tables.spelling import Spelling
from usage.formats.tables.stamps import getter
from usage.formats.tables.survey import MONTH, Survey
from usage.formats.tables.tracks import Spans
from usage.series.periods import HOUR

_LATE = re.compile(r"(?<![\d:])24:?00\b")


class Timing(NumberedStamps):
    def __init__(
        self, table: Table, columns: Columns, spelling: Spelling, options: ReadOptions
    ) -> None:
        super().__init__(table, columns, spelling, options)
        width, dates = len(table.headings), columns.dates
        date = dates.get("start", dates.get("", dates.get("end", 0)))
        self.body = Body(table.rows, table.first_line, width=width, point=columns.point, date=date)
        self._series = getter(columns.naming)
        self._spans: Memo[int | None, Spans] = Memo(
            lambda length: Spans(partial(self._span, length)), 20
        )
        self._first_pass: Memo[int | None, str | None] = Memo(
            lambda length: first_pass_flag(self._autumn_rows(length))
        )
        self._ends = Memo(self._marks_ends)
        self._sample = [pair for _, row in table.sample if (pair := self._tried(row))]
        self._has_ends = any(end for _, end in self._sample)
        steps = [b[0].wall - a[0].wall for a, b in pairwise(self._sample)]
        self.newest_first = sum(step < 0 for step in steps) > sum(step > 0 for step in steps)

    def spans_for(self, row: list[str], *, instants: bool) -> Spans:
        """The intervals of this row's series by their time cells, or the instants of its reads."""
        if instants:
            return self._spans[0]
        if self._has_ends or self._columns.slot is not None or self._columns.duration is not None:
            return self._spans[None]
        usual, others = self._lengths
        return self._spans[(others.get(repr(self._series(row))) if others else None) or usual]

    def _span(self, length: int | None, cells: Cells) -> Span | Choice:
        span = self._unflagged(length, cells)
        if self._columns.dst_flag is None or not _in_autumn(span):
            return span
        if (first := self._first_pass[length]) is None:
            return span
        return span.spans[0 if self._flag(cells) == first else -1]

    def _flag(self, cells: Cells) -> str:
        return plain(self._cell(cells, self._columns.dst_flag))

    def _autumn_rows(self, length: int | None) -> Iterator[tuple[Hashable, Choice, str]]:
        spans = Memo(partial(self._unflagged, length))
        for _, row in self._table.body():
            with suppress(ValueError, IndexError):
                if _in_autumn(span := spans[self.cells(row)]):
                    yield self._series(row), span, self._flag(self.cells(row))

    def _unflagged(self, length: int | None, cells: Cells) -> Span | Choice:
        clock, start, end = self._placed(cells)
        if self._columns.slot is not None:
            return self._numbered(clock, start, self._cell(cells, self._columns.slot))
        if length == 0:
            return clock.at(self._exclusive(start, end) if end else start)
        if end:
            return self._between(clock, start, self._exclusive(start, end))
        if self._has_ends:
            raise ValueError("the row has no end time")
        length = length or self._duration(self._cell(cells, self._columns.duration))
        if length == MONTH and self._columns.duration is None:
            return self._between(clock, start, _next_month(start))
        if not self._ends[length]:
            return clock.starting(start, length)
        if length >= DAY and start.wall % DAY == 0 and ":" not in cells[0]:
            return clock.ending(Moment(start.wall + DAY, start.zone), length)  # The last day.
        return clock.ending(_rounded_up(start) if length >= 300 else start, length)

    def _between(self, clock: Clock, start: Moment, end: Moment) -> Span | Choice:
        span = clock.between(start, end)
        if (
            not span
            and "end" not in self._columns.dates
            and (end.wall < start.wall or end.wall % DAY == 0)
        ):
            span = clock.between(start, Moment(end.wall + DAY, end.zone))
            if end.wall % DAY and end.wall + DAY - start.wall > 12 * HOUR:
                span = None
        if not span:
            check_interval(clock.instants(start)[0], clock.instants(end)[0], may_be_instant=False)
            raise ValueError("the reading's end is not after its start")
        return span

    def _exclusive(self, start: Moment, end: Moment) -> Moment:
        if self._last_day_included:
            return Moment(end.wall + DAY, end.zone)
        inclusive = (start.wall % 300 == 0 and end.wall - start.wall != 240) or end.wall % 60 == 59
        return _rounded_up(end) if inclusive and start.wall % 60 == 0 else end

    @cached_property
    def _last_day_included(self) -> bool:
        pairs = [(start.wall, end.wall) for start, end in self._sample if end]
        if self._columns.times or any(a % DAY or b % DAY for a, b in pairs):
            return False
        starts = {start for start, _ in pairs}
        if any(a == b for a, b in pairs):
            return True
        meets, follows = (sum(b + gap in starts for _, b in pairs) for gap in (0, DAY))
        if meets or follows:
            return follows > meets
        timed = any(
            ":" in cell for n in self._columns.dates.values() for cell in self._table.cells(n)
        )
        return not timed and not all(
            b - a == DAY or Moment(a).shown.day == Moment(b).shown.day for a, b in pairs
        )

    def _duration(self, cell: str) -> int:
        heading = v.words(self._table.headings[self._columns.duration or 0])
        text = re.sub(r"[.,]0+$", "", cell.strip())
        if text.isdigit():
            named = re.search(r"\b(sec|min|hour|day)", heading)
            text += (
                named[1]
                if named
                else "s"
                if text in ("300", "600", "900", "1800", "3600", "86400")
                else "m"
                if int(text) > 4
                else ""
            )
        if length := v.length_in(text) or self._given_length:
            return length
        raise ValueError(f"{cell[:40]!r} is not a length such as 15 min; give --interval")

    @cached_property
    def _survey(self) -> tuple[Survey, bool]:
        """The survey of the whole file, and whether it has a 24:00."""
        late = False

        def wall_of(cells: Cells) -> int:
            nonlocal late
            late = late or any("24" in cell and _LATE.search(cell) for cell in cells)
            return self._stamps(cells)[0].wall

        survey = Survey()
        survey.read(self.body, self._columns, wall_of)
        return survey, late

    @cached_property
    def _lengths(self) -> tuple[int, Shelf | None]:
        if self._given_length:
            return self._given_length, None
        survey = self._survey[0]
        usual, others = (
            (self._table.facts.length, None) if self._table.facts.length else survey.lengths()
        )
        dated = survey.times_of_day == {0} and not self._columns.times
        usual = usual or (DAY if dated and "month" not in v.words(self._said) else None)
        if not usual:
            raise ValueError("one time does not show how long the interval is; give --interval")
        return usual, others

    def _marks_ends(self, length: int) -> bool:
        if given := self._options.hints.get("stamps"):
            return given == "end"
        if sides := {*self._columns.dates, *self._columns.times} - {""}:
            return "end" in sides and not (
                length == DAY
                and self._survey[0].times_of_day == {0}
                and "time" not in v.words(self._said)
            )
        if self._said.lower() == "horodate":  # Enedis load curves.
            return length < DAY
        survey, late = self._survey
        if length > DAY and v.READING.search(v.words(self._said)):
            return True
        if late or (length >= 300 and survey.first % length in (length - 60, length - 1)):
            return True
        if length < DAY and survey.first % DAY == length and survey.last % DAY == 0:
            raise ValueError(
                "the times run from just after midnight to midnight, so they may mark the end of"
                " each interval; say which with --stamps start or end"
            )
        return False


def _in_autumn(span: Span | Choice) -> TypeGuard[Choice]:
    return isinstance(span, Choice) and span.label is None and bool(span.spans)


def _rounded_up(end: Moment) -> Moment:
    """An inclusive end such as 00:14 or 00:59:59, as the moment after it."""
    step = 1 if end.wall % 60 == 59 else 60 if end.wall % 300 == 240 else 0
    return Moment(end.wall + step, end.zone)


def _next_month(start: Moment) -> Moment:
    if start.shown.day != 1:
        raise ValueError("a bill needs both its first and its last day; add a column for the other")
    following = (start.shown + timedelta(days=32)).replace(day=1)
    return Moment((following - EPOCH) // timedelta(seconds=1), start.zone)
