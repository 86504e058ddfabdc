"""The order book in memory, beside lightmatchingengine.

Both get the same random tenders as plain numbers, build their own objects inside the timing, and
keep their trades. Each tender is a different party's, since the yardstick knows of no parties. The
trades must be the same. Each figure is the best of several runs, taken in turns.
"""

import gc
import random
import time
from collections.abc import Callable, Iterator
from typing import Any

from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from benchmarks.results import Result, at_least
from market.matching.book import Book
from market.matching.entries import Entry

TENDERS = 20_000
PRICE_RANGES = (3, 21, 2001)
RUNS = 5

Tenders = list[tuple[int, bool, int, int]]  # Number from 1, buying, price and quantity.


def run(scale: float) -> Iterator[Result]:
    count = max(100, round(TENDERS * scale))
    for prices in PRICE_RANGES:
        rng = random.Random(prices)
        tenders = [
            (number, rng.random() < 0.5, 1000 + rng.randrange(prices), rng.randint(1, 100))
            for number in range(1, count + 1)
        ]
        _check(tenders)
        times = [(_seconds(_ours, tenders), _seconds(_theirs, tenders)) for _ in range(RUNS)]
        ours, theirs = map(min, zip(*times, strict=True))
        yield at_least(
            1,
            job=f"Order book in memory, {count:,} tenders at {prices:,} prices",
            ours=f"{count / ours:,.0f} tenders/s",
            yardstick=f"{count / theirs:,.0f} tenders/s (lightmatchingengine)",
            ratio=theirs / ours,
        )


def _ours(tenders: Tenders) -> list[Any]:
    book = Book()
    return [book.submit(Entry(n, buying, price, size)) for n, buying, price, size in tenders]


def _theirs(tenders: Tenders) -> list[Any]:
    engine, buy, sell = LightMatchingEngine(), Side.BUY, Side.SELL
    return [
        engine.add_order("kWh", price, size, buy if buying else sell)[1]
        for _, buying, price, size in tenders
    ]


def _seconds(match: Callable[[Tenders], list[Any]], tenders: Tenders) -> float:
    gc.collect()
    began = time.process_time()
    match(tenders)
    return time.process_time() - began


def _check(tenders: Tenders) -> None:
    ours = [
        (taker, (fill.ask if fill.bid.party == taker else fill.bid).party, *fill[2:])
        for taker, fills in enumerate(_ours(tenders), 1)
        for fill in fills
    ]
    theirs = [
        (taker, trade.order_id, trade.trade_price, trade.trade_qty)
        for taker, trades in enumerate(_theirs(tenders), 1)
        for trade in trades
        if trade.order_id != taker  # It reports the taker's side too.
    ]
    if not ours or ours != theirs:
        raise RuntimeError("The two books made different trades.")
