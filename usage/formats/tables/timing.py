"""Turns a row's time cells into its interval, by the convention that the file follows."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import cached_property, partial
from itertools import pairwise
from operator import itemgetter
from typing import Any

from usage.formats.errors import Refusal
from usage.formats.fields import check_interval, refusing
from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.clock import Choice, Clock, Span
from usage.formats.tables.columns import SLOT_NUMBER, Columns, clock_text
from usage.formats.tables.dates import DAY, EPOCH, Moment, parse_time, plain
from usage.formats.tables.dayrows import length_for
from usage.formats.tables.heading import Table, split_range
from usage.formats.tables.memo import Memo
from usage.formats.tables.spelling import Spelling, is_blank
from usage.formats.tables.survey import MONTH, Survey, counts_elapsed
from usage.formats.timestamps import zone_for
from usage.series.days import find_zone
from usage.series.periods import HOUR

Cells = tuple[str, ...]
NOWHERE = Choice(())  # A numbered interval that its day does not have.
_US_ZONES = {
    "eastern": "New_York",
    "central": "Chicago",
    "mountain": "Denver",
    "pacific": "Los_Angeles",
}


def getter(places: list[int]) -> Callable[[list[str]], Cells]:
    """Picks cells from a row, always as a tuple."""
    if len(places) == 1:
        return itemgetter(places[0], places[0])
    return itemgetter(*places) if places else lambda row: ()


def stated_zone(text: str) -> tuple[str | None, int | str | None]:
    """A zone's IANA name, or else the offset or abbreviation that the text gives."""
    said = plain(text)
    if not said:
        return None, None
    if match := re.fullmatch(r"(eastern|central|mountain|pacific)( prevailing)?( time)?", said):
        return "America/" + _US_ZONES[match[1]], None
    if re.fullmatch(r"[+-]?\d{1,3}", said):
        return None, int(said) * (HOUR if abs(int(said)) < 15 else 60)
    if "/" not in said:
        with suppress(ValueError):
            return None, parse_time("0:00 " + said).zone
    return find_zone(text).key, None


class Timing:
    def __init__(
        self, table: Table, columns: Columns, spelling: Spelling, options: ReadOptions
    ) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._places = columns.timing
        self.cells = getter(self._places)
        self._series = getter(columns.naming)
        self._moments = Memo(spelling.moment)
        self._spelling = spelling
        self._said = " ".join(
            table.headings[n] for n in (*columns.dates.values(), *columns.times.values())
        )
        self._zone, self._offset = self._file_zone()
        self._clocks: Memo[str, tuple[Clock, int | str | None]] = Memo(self._clock_for, 1000)
        self._spans: Memo[int | None, Memo[Cells, Span | Choice]] = Memo(
            lambda length: Memo(partial(self._span, length)), 20
        )
        self._sample = [pair for _, row in table.sample if (pair := self._tried(row))]
        self._has_ends = any(end for _, end in self._sample)
        steps = [b[0].wall - a[0].wall for a, b in pairwise(self._sample)]
        self.newest_first = sum(step < 0 for step in steps) > sum(step > 0 for step in steps)

    def zone_name(self, row: list[str]) -> str | None:
        place = self._columns.zone
        return (None if place is None else stated_zone(row[place])[0]) or self._zone

    def spans_for(self, row: list[str], *, instants: bool) -> Memo[Cells, Span | Choice]:
        """The intervals of this row's series by their time cells, or the instants of its reads."""
        if instants:
            return self._spans[0]
        if self._has_ends or self._columns.slot is not None or self._columns.duration is not None:
            return self._spans[None]
        usual, others = self._lengths
        return self._spans[others.get(self._series(row), usual)]

    def is_timed(self, row: list[str]) -> bool:
        return self._tried(row) is not None

    def _tried(self, row: list[str]) -> tuple[Moment, Moment | None] | None:
        try:
            return self._stamps(self.cells(row))
        except (ValueError, IndexError):
            return None

    def _file_zone(self) -> tuple[str | None, int | str | None]:
        if match := re.search(
            r"(?<![a-z])(utc|gmt)( ?[+-]\d[\d:]*)?(?![a-z])",
            v.words(self._said) if not re.search(r"[+-]\d", self._said) else plain(self._said),
        ):
            return None, parse_time("0:00 " + match[0]).zone
        named = re.search(r"\b[A-Z][a-z]+/[A-Z]\w+", self._said)
        fixed = re.search(r"\b([ecmp]|ae)st\b", v.words(self._said))
        for text in (named and named[0], self._table.facts.zone, fixed and fixed[0]):
            with suppress(ValueError):
                zone, offset = stated_zone(text or "")
                # "EST" above a table often means Eastern time, so a zone that is given outranks it.
                if zone or (
                    offset is not None and not (isinstance(offset, str) and self._options.time_zone)
                ):
                    return zone, offset
        return None, None

    def _clock_for(self, cell: str) -> tuple[Clock, int | str | None]:
        name, offset = stated_zone(cell)
        local = self._options.hints.get("clock") == "local"
        clock = Clock(zone_for(self._options, name or self._zone), ignore_offsets=local)
        return clock, self._offset if offset is None else offset

    def _cell(self, cells: Cells, place: int | None) -> str:
        return "" if place is None else cells[self._places.index(place)]

    def _stamps(self, cells: Cells) -> tuple[Moment, Moment | None]:
        """A row's only or first time, and its end if it has one."""
        dates, times = self._columns.dates, self._columns.times
        day = split_range(self._cell(cells, dates.get("start", dates.get("", dates.get("end")))))
        first = self._moments[day[0]]
        midnight = Moment(first.wall - first.wall % DAY, first.zone)
        if len(day) > 1:
            is_time = len(day[1]) < 12 and ":" in day[1]
            return first, _at(midnight, day[1]) if is_time else self._moments[day[1]]
        start_time = times.get("start", times.get(""))
        if start_time is not None:
            parts = split_range(self._cell(cells, start_time))
            first = _at(midnight, parts[0])
            if len(parts) > 1:
                return first, _at(midnight, parts[1])
        last = self._moments[self._cell(cells, dates["end"])] if "end" in dates else midnight
        if "end" in times:
            last = _at(last, self._cell(cells, times["end"]))
            return (
                (first, last)
                if start_time is not None or "start" in dates or first != midnight
                else (last, None)
            )
        return first, last if "end" in dates and len(dates) > 1 else None

    def _span(self, length: int | None, cells: Cells) -> Span | Choice:
        clock, offset = self._clocks[self._cell(cells, self._columns.zone)]
        start, end = self._stamps(cells)
        if offset is not None:
            start, end = _zoned(start, offset), end and _zoned(end, offset)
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
        if not self._marks_ends(length):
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
        inclusive = start.wall % 300 == 0 and end.wall - start.wall != 240 or end.wall % 60 == 59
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
    def _given_length(self) -> int | None:
        text = self._options.hints.get("interval", "").strip()
        length = MONTH if text.lower() == "month" else v.length_in(text + "m" * text.isdigit())
        if text and not length:
            raise Refusal(f"--interval {text[:40]!r} is not a length such as 15m, 1h, 1d or month")
        return length

    @cached_property
    def _survey(self) -> tuple[Survey, bool]:
        """The survey of the whole file, and whether it has a 24:00."""
        late = False

        def wall_of(cells: Cells) -> int:
            nonlocal late
            late = late or any(re.search(r"(?<![\d:])24:?00\b", cell) for cell in cells)
            return self._stamps(cells)[0].wall

        def stamps() -> Iterator[tuple[int, Hashable, int]]:
            walls, cells, series = Memo(wall_of), self.cells, self._series
            for line, row in self._table.body():
                try:
                    yield line, series(row), walls[cells(row)]
                except (ValueError, IndexError):
                    continue  # Reading the row will say what is wrong with it.

        return Survey(stamps()), late

    @cached_property
    def _lengths(self) -> tuple[int, dict[Hashable, int]]:
        if self._given_length:
            return self._given_length, {}
        survey = self._survey[0]
        usual, others = (
            (self._table.facts.length, {}) if self._table.facts.length else survey.lengths()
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

    @cached_property
    def _numbering(self) -> tuple[int, int, dict[int, dict[int, bool]]]:
        """The first number of a day, the intervals' length, and the numbers of each odd day."""
        place, values = self._columns.slot or 0, self._columns.numbers
        days: defaultdict[int, dict[int, bool]] = defaultdict(dict)
        numbers: Counter[int] = Counter()
        slots, odd = Memo(_slot), Memo(self._odd_day)
        day_cells = getter([n for n in self._places if n != place])
        known: Memo[Cells, int | None] = Memo(lambda _: odd[self.cells(row)])
        for _, row in self._table.body():
            with suppress(ValueError, IndexError):
                number, day = slots[row[place]], known[day_cells(row)]
                numbers[number] += 1
                if day is not None and not all(is_blank(row[n]) for n in values):
                    used = any(row[n].strip("0., ") for n in values)
                    days[day][number] = days[day].get(number) or used
        heading = v.words(self._table.headings[place])
        first = 0 if 0 in numbers or v.START.search(heading) else 1
        hourly = (
            HOUR
            if v.HOUR.search(heading) and max(numbers, default=0) <= 25 and "half" not in heading
            else None
        )
        length = (
            self._table.slot_length
            or self._given_length
            or hourly
            or length_for(max(numbers, default=0) + 1 - first)
        )
        with refusing(self._table.line):
            if not length:
                raise ValueError("the numbered intervals do not fill a day; give --interval")
        return (
            first,
            length,
            {day: {n + 1 - first: used for n, used in each.items()} for day, each in days.items()},
        )

    def _odd_day(self, cells: Cells) -> int | None:
        clock, offset = self._clocks[self._cell(cells, self._columns.zone)]
        day = _zoned(self._stamps(cells)[0], offset)
        first, last = _day(clock, day)
        return None if last - first == DAY else day.wall

    def _numbered(self, clock: Clock, day: Moment, cell: str) -> Span | Choice:
        base, length, days = self._numbering
        number = _slot(cell) + 1 - base
        first, last = _day(clock, day)
        numbers = days.get(day.wall)
        slots, per_day = (last - first) // length, DAY // length
        order = list(numbers or ())
        if (
            length == HOUR
            and slots == 25
            and 25 in order[1:-1]
            and order[order.index(25) - 1] in (1, 2, 3)
        ):
            # Hour 25 stands straight after the hour that it repeats.
            repeated = min(order[order.index(25) - 1], order[order.index(25) + 1])
            number = repeated + 1 if number == 25 else number + (number > repeated)
        by_clock = bool(v.HOUR.search(v.words(self._table.headings[self._columns.slot or 0])))
        if numbers and not counts_elapsed(
            numbers,
            slots=slots,
            per_day=per_day,
            by_clock=by_clock or bool(self._table.slot_length),
        ):
            if slots > per_day:
                return clock.starting(Moment(day.wall + (number - 1) * length), length)
            return (
                clock.ending(Moment(day.wall + number * length), length)
                if number <= per_day
                else NOWHERE
            )
        start = first + (number - 1) * length
        return (start, start + length) if 1 <= number <= slots else NOWHERE


def _day(clock: Clock, day: Moment) -> Span:
    return clock.instants(day)[0], clock.instants(Moment(day.wall + DAY, day.zone))[0]


def _slot(cell: str) -> int:
    if match := SLOT_NUMBER.fullmatch(plain(cell)):
        return int(match[1])
    raise ValueError(f"{cell[:40]!r} is not the number of an hour or interval")


def _at(day: Moment, cell: str) -> Moment:
    time = parse_time(clock_text(cell))
    return Moment(
        day.wall - day.wall % DAY + time.wall, day.zone if time.zone is None else time.zone
    )


def _zoned(moment: Moment, offset: int | str | None) -> Moment:
    return Moment(moment.wall, offset) if moment.zone is None else moment


def _rounded_up(end: Moment) -> Moment:
    """An inclusive end such as 00:14 or 00:59:59, as the moment after it."""
    step = 1 if end.wall % 60 == 59 else 60 if end.wall % 300 == 240 else 0
    return Moment(end.wall + step, end.zone)


def _next_month(start: Moment) -> Moment:
    if start.shown.day != 1:
        raise ValueError("a bill needs both its first and its last day; add a column for the other")
    following = (start.shown + timedelta(days=32)).replace(day=1)
    return Moment((following - EPOCH) // timedelta(seconds=1), start.zone)
