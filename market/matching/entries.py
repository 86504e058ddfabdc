"""What both engines take and give."""

from dataclasses import dataclass
from typing import NamedTuple


class SelfTrade(ValueError):
    """A party would be on both sides of a trade."""


@dataclass(slots=True, eq=False)
class Entry:
    """A tender as an engine sees it. Trading lowers `remaining`."""

    party: int
    buying: bool
    price: int
    remaining: int

    @property
    def rank(self) -> int:
        """Among the entries of one side, the lowest rank trades first."""
        return -self.price if self.buying else self.price

    def crosses(self, other: "Entry") -> bool:
        """Whether one bids at least what the other asks."""
        return self.buying != other.buying and self.rank + other.rank <= 0


class Fill(NamedTuple):
    bid: Entry
    ask: Entry
    price: int
    quantity: int
