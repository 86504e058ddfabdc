"""The 300 record, a day of values, and the 400 records that give their qualities.

A fault raises a ValueError fit to show.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

from usage.formats.fields import check_interval
from usage.formats.nem12.channels import Channel
from usage.series.decimals import parse_decimal
from usage.series.periods import DAY, to_instant
from usage.series.qualities import ESTIMATED, GOOD, QUESTIONABLE, quality_of
from usage.series.runs import Run

_MARKET_TIME = timezone(timedelta(hours=10))
_NULL, _VARIABLE = "N", "V"
_QUALITIES = {
    "A": GOOD,
    "E": ESTIMATED,
    "S": quality_of([ESTIMATED, "substituted"]),
    "F": quality_of([ESTIMATED, "final substitute"]),
    _VARIABLE: QUESTIONABLE,  # Where no 400 record says more.
}
_FLAG = re.compile(r"\s*([AEFNSV])(?:\d\d)?\s*", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+\.\d*|[1-9]\d{0,2}(?:\.\d{3})+,\d*")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2},\d{3}")


@dataclass(slots=True)
class Day:
    channel: Channel
    line: int
    start: int
    values: list[int]
    exponent: int
    flags: str  # A letter for each value.
    blanks: list[int]

    def qualify(self, cells: list[str]) -> None:
        """Apply a 400 record."""
        first, last, flag = [cell.strip() for cell in [*cells, "", "", ""][1:4]]
        count = len(self.values)
        if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= count):
            raise ValueError(f"the 400 record's intervals are not a range within 1 to {count}")
        if not (found := _FLAG.fullmatch(flag)):
            raise ValueError(f"{flag[:40]!r} is not a quality flag: A, E, F, N or S")
        low, high = int(first) - 1, int(last)
        self.flags = self.flags[:low] + found[1].upper() * (high - low) + self.flags[high:]

    @property
    def lacks_qualities(self) -> bool:
        return _VARIABLE in self.flags

    def runs(self) -> Iterator[Run]:
        """The day's readings, without the null and blank ones."""
        flags, duration = self.flags, self.channel.minutes * 60
        for index in self.blanks:
            flags = flags[:index] + _NULL + flags[index + 1 :]
        first = 0
        for part in flags.split(_NULL):
            if part:
                yield Run(
                    self.start + first * duration,
                    duration,
                    self.values[first : first + len(part)],
                    self.exponent + self.channel.exponent,
                    [_QUALITIES[flag] for flag in part] if part.strip("A") else None,
                )
            first += len(part) + 1


def parse_day(cells: list[str], channel: Channel, *, line: int, decimal_comma: bool) -> Day:
    count = channel.count
    found = _FLAG.fullmatch(cells[count + 2]) if len(cells) > count + 2 else None
    if not found:
        raise ValueError(_miscount(cells, channel))
    texts = cells[2 : count + 2]
    values, exponent, blanks = _alike(texts) or _each(texts, decimal_comma)
    return Day(channel, line, _start(cells[1]), values, exponent, found[1].upper() * count, blanks)


def _miscount(cells: list[str], channel: Channel) -> str:
    held = next((n for n, cell in enumerate(cells[2:]) if _FLAG.fullmatch(cell)), None)
    if held is None:
        return (
            f"the 300 record has no quality flag after its {channel.count} values; "
            "the file may be cut short"
        )
    return (
        f"the 300 record has {held} values, but the interval length of {channel.minutes} minutes "
        f"in its 200 record needs {channel.count}"
    )


@lru_cache(maxsize=4096)
def _start(text: str) -> int:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a date such as 20260301") from None
    start = to_instant(datetime.combine(day, time.min, _MARKET_TIME))
    check_interval(start, start + DAY, may_be_instant=False)
    return start


def _alike(texts: list[str]) -> tuple[list[int], int, list[int]] | None:
    """The quick way, for the usual day whose values all have the same number of places."""
    places = len(texts[0].partition(".")[2])
    joined = ";".join(texts)
    if places > 20 or not _pattern(places, len(texts)).fullmatch(joined):
        return None
    return list(map(int, joined.replace(".", "").split(";"))), -places, []


@lru_cache(maxsize=64)
def _pattern(places: int, count: int) -> re.Pattern[str]:
    number = rf"[0-9]{{0,20}}+\.[0-9]{{{places}}}" if places else "[0-9]{1,20}+"
    return re.compile(f"{number}(?:;{number}){{{count - 1}}}+")


def _each(texts: list[str], decimal_comma: bool) -> tuple[list[int], int, list[int]]:
    parse = _with_comma if decimal_comma else _with_point
    numbers = [parse(text) if text.strip() else None for text in texts]
    exponent = min((number[1] for number in numbers if number), default=0)
    values = [number[0] * 10 ** (number[1] - exponent) if number else 0 for number in numbers]
    return values, exponent, [index for index, number in enumerate(numbers) if not number]


@lru_cache(maxsize=16384)
def _with_point(text: str) -> tuple[int, int]:
    if _DOUBTFUL.fullmatch(text.strip()):
        raise ValueError(f"the comma in {text!r} may mark decimals or thousands; send the original")
    return _with_comma(text)


@lru_cache(maxsize=16384)
def _with_comma(text: str) -> tuple[int, int]:
    if _GROUPED.fullmatch(text := text.strip()):
        text = text.replace(min(",.", key=text.index), "")
    return parse_decimal(text.replace(",", "."))
