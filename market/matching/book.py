"""A continuous order book: price, then arrival, at the resting price."""

from bisect import insort
from collections import deque
from collections.abc import Iterable

from market.matching.entries import Entry, Fill, SelfTrade


class _Side:
    """Resting entries, as a queue for each price.

    A queue's merit is its entries' rank negated, so the best is last, where a list changes quickly.
    """

    __slots__ = ("merits", "queues")

    def __init__(self) -> None:
        self.merits: list[int] = []
        self.queues: dict[int, deque[Entry]] = {}

    def add(self, entry: Entry, merit: int) -> None:
        if queue := self.queues.get(merit):
            queue.append(entry)
        else:
            insort(self.merits, merit)
            self.queues[merit] = deque((entry,))

    def fills_for(self, entry: Entry, least_merit: int) -> list[Fill]:
        """What an entry of the other side would trade. It changes nothing."""
        fills: list[Fill] = []
        wanted, party, buying = entry.remaining, entry.party, entry.buying
        for merit in reversed(self.merits):
            if merit < least_merit:
                break
            for resting in self.queues[merit]:
                if resting.party == party:
                    raise SelfTrade
                quantity = resting.remaining if resting.remaining < wanted else wanted
                if buying:
                    fills.append(Fill(entry, resting, resting.price, quantity))
                else:
                    fills.append(Fill(resting, entry, resting.price, quantity))
                wanted -= quantity
                if not wanted:
                    return fills
        return fills

    def take(self, fills: list[Fill]) -> None:
        for bid, ask, _, quantity in fills:
            bid.remaining -= quantity
            ask.remaining -= quantity
            queue = self.queues[self.merits[-1]]
            if not queue[0].remaining:
                queue.popleft()
                if not queue:
                    del self.queues[self.merits.pop()]


class Book:
    """One instrument's book. `resting` is what it already holds, at each price in arrival order."""

    __slots__ = ("_asks", "_bids")

    def __init__(self, resting: Iterable[Entry] = ()) -> None:
        self._bids, self._asks = _Side(), _Side()
        for entry in resting:
            (self._bids if entry.buying else self._asks).add(entry, -entry.rank)

    def submit(self, entry: Entry) -> list[Fill]:
        """Trade what crosses, and let the remainder rest.

        If that would reach an entry of the same party, raise SelfTrade and change nothing.
        Passing over that entry instead would leave the book crossed.
        """
        if entry.buying:
            own, other, merit = self._bids, self._asks, entry.price
        else:
            own, other, merit = self._asks, self._bids, -entry.price
        if other.merits and other.merits[-1] >= -merit:
            fills = other.fills_for(entry, -merit)
            other.take(fills)
        else:
            fills = []
        if entry.remaining:
            own.add(entry, merit)
        return fills
