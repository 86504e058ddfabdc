"""A uniform-price auction: the greatest volume, at the middle of the prices that clear it."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from market.matching.entries import Entry, Fill, SelfTrade

_RANK = attrgetter("rank")


class Call:
    """Entries gathered for an auction, among which no party crosses itself.

    So whatever the price, no party both buys and sells at it.
    """

    def __init__(self, resting: Iterable[Entry] = ()) -> None:
        self._best: dict[tuple[int, bool], Entry] = {}
        for entry in resting:
            self.submit(entry)

    def submit(self, entry: Entry) -> list[Fill]:
        """Take an entry, or raise SelfTrade. Nothing trades before the auction clears."""
        opposite = self._best.get((entry.party, not entry.buying))
        if opposite and entry.crosses(opposite):
            raise SelfTrade
        key = entry.party, entry.buying
        self._best[key] = min(self._best.get(key, entry), entry, key=_RANK)
        return []


def clear(entries: Sequence[Entry], *, price_grain: int = 1, quantity_grain: int = 1) -> list[Fill]:
    """Trade entries, which are on the grains and in order of arrival, all at one price.

    Raises SelfTrade, and changes nothing, unless a Call would take them all.
    """
    Call(entries)
    bids = sorted((entry for entry in entries if entry.buying), key=_RANK)
    asks = sorted((entry for entry in entries if not entry.buying), key=_RANK)
    volume = sum(
        quantity for bid, ask, quantity in _pair(_in_full(bids), _in_full(asks)) if bid.crosses(ask)
    )
    if not volume:
        return []
    bought = _allot(bids, volume, quantity_grain)
    sold = _allot(asks, volume, quantity_grain)
    for entry, quantity in bought + sold:
        entry.remaining -= quantity
    # Between these, all who trade are within their limits, and nobody left out bid better.
    low = max([ask.price for ask, _ in sold] + [bid.price for bid in bids if bid.remaining])
    high = min([bid.price for bid, _ in bought] + [ask.price for ask in asks if ask.remaining])
    price = (low + high) // (2 * price_grain) * price_grain
    return [Fill(bid, ask, price, quantity) for bid, ask, quantity in _pair(bought, sold)]


def _in_full(entries: list[Entry]) -> list[tuple[Entry, int]]:
    return [(entry, entry.remaining) for entry in entries]


def _allot(entries: list[Entry], volume: int, grain: int) -> list[tuple[Entry, int]]:
    """Share `volume` among one side, best price first."""
    allotted = []
    for _, group in groupby(entries, _RANK):
        tied = list(group)
        sizes = [entry.remaining // grain for entry in tied]
        grains = min(volume // grain, sum(sizes))
        shares = zip(tied, _pro_rata(grains, sizes), strict=True)
        allotted += [(entry, share * grain) for entry, share in shares if share]
        volume -= grains * grain
        if not volume:
            break
    return allotted


def _pro_rata(amount: int, sizes: list[int]) -> list[int]:
    """Whole shares. What rounding leaves goes to the largest remainders, and then the earliest."""
    total = sum(sizes)
    shares = [amount * size // total for size in sizes]
    by_remainder = sorted(range(len(sizes)), key=lambda index: -(amount * sizes[index] % total))
    for index in by_remainder[: amount - sum(shares)]:
        shares[index] += 1
    return shares


def _pair(
    bought: list[tuple[Entry, int]], sold: list[tuple[Entry, int]]
) -> Iterator[tuple[Entry, Entry, int]]:
    """Set two sides' quantities against each other, in order, until one runs out."""
    bids, asks = deque(bought), deque(sold)
    while bids and asks:
        (bid, wanted), (ask, offered) = bids.popleft(), asks.popleft()
        yield bid, ask, min(wanted, offered)
        if wanted > offered:
            bids.appendleft((bid, wanted - offered))
        elif offered > wanted:
            asks.appendleft((ask, offered - wanted))
