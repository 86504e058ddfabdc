"""The Green Button scope string, such as FB=1_3_4_5;HistoryLength=34128000."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from usage.series.periods import DAY
from usage.series.units import Commodity, Direction, Kind, Measure

MAX_LENGTH = 256

INTERVALS = 4
READING_BLOCKS = frozenset({5, 6, 7, 8, 9, 10, 11, 29})
BILL_BLOCKS = frozenset({15, 16, 27, 28})
USAGE_BLOCKS = frozenset({1, 2, 3, INTERVALS, 12, 17, 34, 35}) | READING_BLOCKS | BILL_BLOCKS
CUSTOMER_BLOCKS = frozenset({46, 47, *range(51, 71)})
REGISTRATION_BLOCKS = frozenset({36, 40, 41, 44})

_COMMODITY_BLOCKS = {Commodity.GAS: 10, Commodity.WATER: 11}
_KIND_BLOCKS = {Kind.DEMAND: 6, Kind.REGISTER: 9, Kind.TEMPERATURE: 29}
_DIRECTION_BLOCKS = {Direction.DELIVERED: 5, Direction.NET: 7, Direction.RECEIVED: 8}

_TERM = re.compile(r"([A-Za-z][\w.-]*)=([^\s,\"\\]*)", re.ASCII)
_DURATION = "(?:[0-9]+|daily|weekly|monthly|seasonal|billingPeriod)"
_DURATIONS = f"{_DURATION}(?:_{_DURATION})*", "seconds or names such as daily, joined by _"
_VALUES = {
    "FB": ("[1-9][0-9]*(?:_[1-9][0-9]*)*", "numbers without leading zeros, joined by _"),
    "IntervalDuration": _DURATIONS,
    "BlockDuration": _DURATIONS,
    "SubscriptionFrequency": (_DURATION, "seconds, or a name such as daily"),
    "HistoryLength": ("[0-9]+", "a number of seconds"),
    "AccountCollection": ("[0-9]+", "a number"),
    "PreferredAuthEndDate": ("[0-9]+", "Unix seconds"),
    "BR": ("[A-Za-z0-9-]+", "letters, digits and hyphens"),
}
_NAMES = {name.lower(): name for name in _VALUES}
_MOST_MONTHS = 120  # Some of the Alliance's examples give HistoryLength in months.


@dataclass(frozen=True, slots=True)
class Scope:
    """Function blocks, and the other terms that we know, both in the order in which they came."""

    blocks: tuple[int, ...]
    terms: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Unknown terms are passed over. Bad grammar raises a ValueError fit to show."""
        if len(text) > MAX_LENGTH or not text.isascii():
            raise ValueError(f"a Green Button scope is at most {MAX_LENGTH} ASCII characters")
        if not text.startswith("FB="):
            raise ValueError("a Green Button scope starts with FB=")
        terms: dict[str, str] = {}
        for place, term in enumerate(text.removesuffix(";").split(";"), 1):
            if not (found := _TERM.fullmatch(term)):
                raise ValueError(f"term {place} must be Name=value, with no spaces or commas")
            if name := _NAMES.get(found[1].lower()):
                pattern, meaning = _VALUES[name]
                if name in terms or not re.fullmatch(pattern, found[2], re.IGNORECASE):
                    raise ValueError(f"{name} must be given once, as {meaning}")
                terms[name] = found[2]
        return cls(tuple(dict.fromkeys(map(int, terms.pop("FB").split("_")))), terms)

    def __str__(self) -> str:
        terms = {"FB": "_".join(map(str, self.blocks)), **self.terms}
        return ";".join(f"{name}={value}" for name, value in terms.items())

    def has_any(self, blocks: frozenset[int]) -> bool:
        return not blocks.isdisjoint(self.blocks)

    def asks_for(self, measure: Measure) -> bool:
        """A scope that names no kind of reading asks for every kind."""
        named = READING_BLOCKS.intersection(self.blocks)
        if 8 in named:  # Forward and reverse.
            named |= {5}
        return not named or blocks_of(measure) <= named

    @property
    def daily_only(self) -> bool:
        """Whether it asks for nothing finer than a day."""
        if durations := self.terms.get("IntervalDuration"):
            return all(not one.isdigit() or int(one) >= DAY for one in durations.split("_"))
        return self.has_any(BILL_BLOCKS) and not self.has_any(READING_BLOCKS | {INTERVALS})

    @property
    def history_days(self) -> int | None:
        """How many days before today it asks for, or None for all of them."""
        if "HistoryLength" not in self.terms:
            return None
        length = int(self.terms["HistoryLength"])
        return -(-length * 365 // 12) if length <= _MOST_MONTHS else -(-length // DAY)

    @property
    def preferred_end(self) -> int | None:
        return int(self.terms.get("PreferredAuthEndDate", 0)) or None


def blocks_of(measure: Measure) -> frozenset[int]:
    """The function blocks that together name a kind of reading."""
    named = filter(None, [_COMMODITY_BLOCKS.get(measure.commodity), _KIND_BLOCKS.get(measure.kind)])
    return frozenset(named) or frozenset({_DIRECTION_BLOCKS[measure.direction]})
