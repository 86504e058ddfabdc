"""A continuous order book: price, then arrival, at the resting price."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Iterator

from market.matching.entries import Entry, Fill, SelfTrade


class _Side:
    """Resting entries, as a queue for each price."""

    def __init__(self) -> None:
        self._ranks: list[int] = []
        self._queues: dict[int, deque[Entry]] = {}

    def __iter__(self) -> Iterator[Entry]:
        for rank in self._ranks:
            yield from self._queues[rank]

    def add(self, entry: Entry) -> None:
        rank = entry.rank
        if rank not in self._queues:
            insort(self._ranks, rank)
            self._queues[rank] = deque()
        self._queues[rank].append(entry)

    def drop_best(self) -> None:
        queue = self._queues[self._ranks[0]]
        queue.popleft()
        if not queue:
            del self._queues[self._ranks.pop(0)]


class Book:
    """One instrument's book. `resting` is what it already holds, in order of arrival."""

    def __init__(self, resting: Iterable[Entry] = ()) -> None:
        self._sides = {True: _Side(), False: _Side()}
        for entry in resting:
            self._sides[entry.buying].add(entry)

    def submit(self, entry: Entry) -> list[Fill]:
        """Trade what crosses, and let the remainder rest.

        If that would reach an entry of the same party, raise SelfTrade and change nothing.
        Passing over that entry instead would leave the book crossed.
        """
        fills = []
        for resting, quantity in self._reached_by(entry):
            entry.remaining -= quantity
            resting.remaining -= quantity
            if not resting.remaining:
                self._sides[resting.buying].drop_best()
            bid, ask = (entry, resting) if entry.buying else (resting, entry)
            fills.append(Fill(bid, ask, resting.price, quantity))
        if entry.remaining:
            self._sides[entry.buying].add(entry)
        return fills

    def _reached_by(self, entry: Entry) -> list[tuple[Entry, int]]:
        reached, wanted = [], entry.remaining
        for resting in self._sides[not entry.buying]:
            if not wanted or not entry.crosses(resting):
                break
            if resting.party == entry.party:
                raise SelfTrade
            quantity = min(wanted, resting.remaining)
            reached.append((resting, quantity))
            wanted -= quantity
        return reached
