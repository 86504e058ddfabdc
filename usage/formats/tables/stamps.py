"""Reads what a row's time cells show, and the zone in which they show it."""

import re
from collections.abc import Callable
from contextlib import suppress
from operator import itemgetter

from usage.formats.options import ReadOptions
from usage.formats.tables import vocabulary as v
from usage.formats.tables.clock import Clock
from usage.formats.tables.columns import Columns, clock_text
from usage.formats.tables.dates import DAY, Moment, parse_time, plain
from usage.formats.tables.grids import Cells
from usage.formats.tables.heading import Table, split_range
from usage.formats.tables.memo import Memo
from usage.formats.tables.spelling import Spelling
from usage.formats.timestamps import zone_for
from usage.series.days import find_zone
from usage.series.periods import HOUR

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


class Stamps:
    def __init__(
        self, table: Table, columns: Columns, spelling: Spelling, options: ReadOptions
    ) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._places = columns.timing
        self.cells = getter(self._places)
        self._moments = Memo(spelling.moment)
        places = (*columns.dates.values(), *columns.times.values())
        self._said = " ".join(table.headings[n] for n in places)
        self._zone, self._offset = self._file_zone()
        self._clocks: Memo[str, tuple[Clock, int | str | None]] = Memo(self._clock_for, 1000)

    def zone_name(self, row: list[str]) -> str | None:
        place = self._columns.zone
        return (None if place is None else stated_zone(row[place])[0]) or self._zone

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

    def _placed(self, cells: Cells) -> tuple[Clock, Moment, Moment | None]:
        """A row's clock, and its times with the offset that the file gives them."""
        clock, offset = self._clocks[self._cell(cells, self._columns.zone)]
        start, end = self._stamps(cells)
        if offset is None:
            return clock, start, end
        return clock, _zoned(start, offset), end and _zoned(end, offset)


def _at(day: Moment, cell: str) -> Moment:
    time = parse_time(clock_text(cell))
    return Moment(
        day.wall - day.wall % DAY + time.wall, day.zone if time.zone is None else time.zone
    )


def _zoned(moment: Moment, offset: int | str | None) -> Moment:
    return Moment(moment.wall, offset) if moment.zone is None else moment
