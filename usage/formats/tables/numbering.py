"""Places numbered hours and intervals, also on days of 23 and 25 hours."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import count

from usage.formats.errors import Refusal
from usage.formats.fields import refusing
from usage.formats.tables import vocabulary as v
from usage.formats.tables.clock import Choice, Clock, Span
from usage.formats.tables.columns import SLOT_NUMBER
from usage.formats.tables.dates import DAY, Moment, plain
from usage.formats.tables.dayrows import length_for
from usage.formats.tables.grids import Cells, as_grid, from_line, is_constant
from usage.formats.tables.memo import Memo
from usage.formats.tables.spelling import is_blank
from usage.formats.tables.stamps import Stamps, getter
from usage.formats.tables.survey import MONTH, counts_elapsed
from usage.series.periods import HOUR

NOWHERE = Choice(())  # A numbered interval that its day does not have.


class NumberedStamps(Stamps):
    @cached_property
    def _given_length(self) -> int | None:
        text = self._options.hints.get("interval", "").strip()
        length = MONTH if text.lower() == "month" else v.length_in(text + "m" * text.isdigit())
        if text and not length:
            raise Refusal(f"--interval {text[:40]!r} is not a length such as 15m, 1h, 1d or month")
        return length

    @cached_property
    def _numbering(self) -> tuple[int, int, dict[int, dict[int, bool]]]:
        """The first number of a day, the intervals' length, and the numbers of each odd day."""
        place, values = self._columns.slot or 0, self._columns.numbers
        days: defaultdict[int, dict[int, bool]] = defaultdict(dict)
        numbers: set[int] = set()
        slots, odd = Memo(_slot), Memo(self._odd_day)
        day_cells = getter([n for n in self._places if n != place])
        known: Memo[Cells, int | None] = Memo(lambda _: odd[self.cells(row)])
        for _, rows in from_line(self._table.first_line, self._table.rows.batches()):
            with suppress(ValueError, IndexError):
                if grid := as_grid(rows):
                    # Where no day is odd, only the numbers matter.
                    dates = [grid.columns[n] for n in self._places if n != place]
                    firsts = (
                        [0]
                        if all(map(is_constant, dates))
                        else dict(zip(zip(*dates, strict=True), count(), strict=False)).values()
                    )
                    for row in map(grid.row, firsts):
                        if known[day_cells(row)] is not None:
                            break
                    else:
                        numbers.update(map(slots.__getitem__, set(grid.columns[place])))
                        continue
            for row in rows:
                with suppress(ValueError, IndexError):
                    number, day = slots[row[place]], known[day_cells(row)]
                    numbers.add(number)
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
        clock, day, _ = self._placed(cells)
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
