"""A run's readings as text, put together a column at a time with no Python step for each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any

from usage.series.periods import DAY, format_instant

_SHORTEST_STEP = 60  # Seconds. A shorter one would need a long table.
_FEWEST = 8  # Fewer readings than this are not worth a table.
_USUAL_VALUES = range(-2_000, 10_000)
_USUAL_EXPONENTS = range(-4, 1)


def rows(count: int, *columns: str | Sequence[str]) -> str:
    """`count` rows, end to end. A column is the text of each row, or one text for them all."""
    cells: list[Any] = [*columns] * count
    for place, column in enumerate(columns):
        if not isinstance(column, str):
            cells[place :: len(columns)] = column
    return "".join(cells)


def decimals(values: Sequence[int], exponent: int) -> Sequence[str]:
    """What `format_decimal` gives for each value. A household's are looked up."""
    if exponent in _USUAL_EXPONENTS and len(values) >= _FEWEST:
        with suppress(KeyError):
            return itemgetter(*values)(_usual(exponent))
    return _spelt(values, exponent)


@cache
def _usual(exponent: int) -> dict[int, str]:
    return dict(zip(_USUAL_VALUES, _spelt(_USUAL_VALUES, exponent), strict=True))


def _spelt(values: Sequence[int], exponent: int) -> list[str]:
    if exponent >= 0:
        factor = 10**exponent
        return [f"{value * factor}" for value in values]
    padded = (f"%.{1 - exponent}d " * len(values) % tuple(values)).split()
    return [f"{text[:exponent]}.{text[exponent:]}".rstrip("0").rstrip(".") for text in padded]


class Clock:
    """Spells instants in two parts: which cycle they lie in, such as a date, and how far into it.

    Evenly spaced instants come to the same places in many cycles, which are spelt only once.
    """

    def __init__(self, cycle: int, head: Callable[[int], str], tail: Callable[[int], str]) -> None:
        self._cycle, self._head, self._tail = cycle, head, tail
        self._table = lru_cache(maxsize=64)(self._tails)

    def spell(self, start: int, step: int, count: int) -> tuple[list[str], list[str]]:
        """The heads and the tails of `count` instants that are `step` apart."""
        heads: list[str] = []
        tails: list[str] = []
        for head, some in self.cycles(start, step, count):
            heads += [head] * len(some)
            tails += some
        return heads, tails

    def cycles(self, start: int, step: int, count: int) -> Iterator[tuple[str, list[str]]]:
        """The same, as each head with its tails."""
        tabled, left = count >= _FEWEST and step >= _SHORTEST_STEP, count
        while left:
            cycle, offset = divmod(start + (count - left) * step, self._cycle)
            if tabled:
                first, phase = divmod(offset, step)
                some = self._table(phase, step)[first : first + left]
            else:
                some = list(map(self._tail, range(offset, self._cycle, step or self._cycle)[:left]))
            yield self._head(cycle), some
            left -= len(some)

    def _tails(self, phase: int, step: int) -> list[str]:
        return list(map(self._tail, range(phase, self._cycle, step)))


@lru_cache(maxsize=4096)
def _date(day: int) -> str:
    return format_instant(day * DAY)[:11]


@lru_cache(maxsize=4096)
def _time(second: int) -> str:
    return format_instant(second)[11:]


UTC_CLOCK = Clock(DAY, _date, _time)


def utc_stamp(instant: int) -> str:
    """What `format_instant` gives, for a writer that comes to the same days and times again."""
    return _date(instant // DAY) + _time(instant % DAY)
