"""The Green Button scope that tells a third party what the customer chose."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from usage.formats.greenbutton import scope as grammar
from usage.formats.greenbutton.scope import Scope, blocks_of
from usage.series.periods import DAY, to_instant
from usage.series.units import Measure

_PROTOCOL = frozenset({13, 14, 31, 32, 33, 37, 38, 39})
_USAGE = frozenset({1, 3, grammar.INTERVALS, 12, 18, 19, 35})
_BILLS = frozenset({15, 16})
_CUSTOMER = frozenset({46, 47, 51, 53, 54, 55, 56, 57, 58, 59, 60, 61, 64, 65, 69})
SUPPORTED_BLOCKS = _PROTOCOL | _USAGE | grammar.READING_BLOCKS | _BILLS | _CUSTOMER

_HINTS = ("BlockDuration", "SubscriptionFrequency")


@dataclass(frozen=True, slots=True, kw_only=True)
class Choice:
    usage: bool
    bills: bool
    account: bool
    measures: Collection[Measure] | None  # None for every kind.
    every_measure: bool  # Whether they are all that the chosen points have.
    points: int
    daily_only: bool
    history_days: int | None
    expires_at: datetime | None


def granted_scope(asked: Scope, choice: Choice) -> str:
    """What was asked for is reworded only where it is untrue, since libraries compare the text."""
    chosen = _blocks(asked, choice)
    blocks = (*(n for n in asked.blocks if n in chosen), *sorted(chosen - set(asked.blocks)))
    if list(asked.blocks) == sorted(asked.blocks):
        blocks = tuple(sorted(blocks))
    terms = {
        name: value for name, value in {**asked.terms, **_terms(asked, choice)}.items() if value
    }
    if len(str(Scope(blocks, terms))) > grammar.MAX_LENGTH:
        dropped = _HINTS if choice.daily_only else (*_HINTS, "IntervalDuration")
        terms = {name: value for name, value in terms.items() if name not in dropped}
    return str(Scope(blocks, terms))


def _blocks(asked: Scope, choice: Choice) -> frozenset[int]:
    named = frozenset(asked.blocks)
    blocks = named & _PROTOCOL
    if choice.account:
        blocks |= named & _CUSTOMER or {51}
    if choice.bills:
        blocks |= named & _BILLS or _BILLS
    if choice.usage:
        blocks |= named & _USAGE | {grammar.INTERVALS}
        if choice.measures is None:
            blocks |= named & grammar.READING_BLOCKS
        elif asked.has_any(grammar.READING_BLOCKS) or not choice.every_measure:
            blocks = blocks.union(*map(blocks_of, choice.measures))
    return blocks


def _terms(asked: Scope, choice: Choice) -> dict[str, str]:
    """The terms to set. An empty one is to be left out."""
    terms = {"BR": ""}
    durations = asked.terms.get("IntervalDuration", "")
    if choice.daily_only and durations.lower() != "daily":
        terms["IntervalDuration"] = str(DAY)
    elif asked.daily_only and not choice.daily_only:
        terms["IntervalDuration"] = ""
    if choice.history_days is None:
        terms["HistoryLength"] = ""
    elif choice.history_days != asked.history_days:
        terms["HistoryLength"] = str(choice.history_days * DAY)
    if "AccountCollection" in asked.terms:
        terms["AccountCollection"] = str(choice.points)
    if choice.expires_at:
        terms["PreferredAuthEndDate"] = str(to_instant(choice.expires_at))
    elif asked.preferred_end:
        terms["PreferredAuthEndDate"] = "0"
    return terms
