"""Durable tenders over HTTP from `serve`, beside a bare view that inserts one row.

The book holds 10,000 tenders, in one instrument or spread over a day's 96. One client on one
connection sends rounds of bare requests, single tenders and requests of 96, so that all meet the
same conditions. Half the tenders rest. The others are priced through the whole book, and trade
with about two tenders each. A figure is the mean time of a request in the median round.

The bare view runs in the same server, without the rate limit and the call log that tenders pay
for. It is timed with the toolkit's token check and with ours, and the quicker counts.
"""

import json
import random
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from itertools import count
from statistics import median
from typing import Any

from benchmarks import sites
from benchmarks.results import Result, at_least, within
from tests.installations import Installation
from usage.series.periods import DAY, format_instant

RESTING = 10_000
BATCH = 96
QUARTER_HOUR = 900
ROUNDS = 25
REQUESTS_A_ROUND = 20
BATCHES_A_ROUND = 2
SIDES = ("buy", "sell")
_TENDER_PATH = "/cts/v1/markets/bench/EiCreateTender"


def run(scale: float) -> Iterator[Result]:
    resting, rounds = RESTING, max(5, round(ROUNDS * min(scale, 1)))  # Or a book could run dry.
    for instruments, where in ((1, "one instrument"), (BATCH, f"{BATCH} instruments")):
        bare, single, batch = measure(resting, instruments, rounds)
        yield within(
            3,
            job=f"One tender over HTTP, {resting:,} resting in {where}",
            ours=f"{single * 1000:.1f} ms",
            yardstick=f"{bare * 1000:.1f} ms (bare view)",
            ratio=single / bare,
        )
        yield at_least(
            10,
            job=f"A request with {BATCH} tenders, in {where}",
            ours=f"{BATCH / batch:,.0f} tenders/s",
            yardstick=f"{1 / single:,.0f} tenders/s (single requests)",
            ratio=BATCH * single / batch,
        )


def measure(resting: int, instruments: int, rounds: int) -> tuple[float, float, float]:
    """The seconds that a bare request, a single tender and a batch take."""
    first = (int(time.time()) // DAY + 2) * DAY
    starts = [first + n * QUARTER_HOUR for n in range(instruments)]
    with sites.new_site() as site:
        tokens = sites.result_of(site, f"{__name__}.seed", resting=resting, starts=starts)
        address = site.start(env=sites.BASELINE).removeprefix("http://")
        with closing(HTTPConnection(address)) as connection:
            client = _Client(connection, tokens, starts)
            _, *times = [client.round() for _ in range(rounds + 1)]  # The first warms up.
        _check(site, client, resting)
    toolkit, own, single, batch = map(median, zip(*times, strict=True))
    return min(toolkit, own), single, batch


def seed(*, resting: int, starts: list[int]) -> dict[str, str]:
    """Fills the book, and gives the tokens of a party that buys and one that sells."""
    from django.utils import timezone

    from market.trading.tendering import Order, place_tenders
    from tests.market_factories import make_market, make_party, trading_token

    rng, market = random.Random(1), make_market("bench", product={"duration": QUARTER_HOUR})
    for maker in range(20):
        orders = [
            Order(
                mrid=str(n),
                start=rng.choice(starts),
                duration=QUARTER_HOUR,
                **_terms(rng, rng.choice(SIDES), crossing=False),
            )
            for n in range(maker, resting, 20)
        ]
        place_tenders(market, make_party(f"maker-{maker}"), orders, now=timezone.now())
    return {side: trading_token(make_party(f"{side}er")) for side in SIDES}


def _terms(rng: random.Random, side: str, *, crossing: bool) -> dict[str, Any]:
    beyond_middle = 100 if crossing else -rng.randint(1, 100)
    price = 1000 + (beyond_middle if side == "buy" else -beyond_middle)
    return {"side": side, "price": price, "quantity": rng.randint(1, 100)}


class _Client:
    def __init__(self, connection: HTTPConnection, tokens: dict[str, str], starts: list[int]):
        self.connection, self.tokens, self.starts = connection, tokens, starts
        self.rng, self.ids = random.Random(2), count()
        self.notes = self.tenders = self.crossing_quantity = 0

    def round(self) -> list[float]:
        each, starts = range(REQUESTS_A_ROUND), self.starts
        day = starts * (BATCH // len(starts))
        kinds = [
            [self._bare("toolkit") for _ in each],
            [self._bare("own") for _ in each],
            [self._tender(SIDES[n % 2], [self.rng.choice(starts)]) for n in each],
            [self._tender(SIDES[n % 2], day) for n in range(BATCHES_A_ROUND)],
        ]
        return [sum(times) / len(times) for times in kinds]

    def _bare(self, check: str) -> float:
        self.notes += 1
        return self._post(f"/baseline/bare/{check}", "buy", {"text": "A note"})

    def _tender(self, side: str, starts: list[int]) -> float:
        tenders = []
        for start in starts:
            crossing = self.rng.random() < 0.5
            terms = _terms(self.rng, side, crossing=crossing)
            interval = {"dtStart": format_instant(start), "duration": "PT15M"}
            tenders.append({"tenderId": f"t-{next(self.ids)}", "interval": interval, **terms})
            self.tenders += 1
            self.crossing_quantity += crossing * terms["quantity"]
        request = {"requestId": f"r-{next(self.ids)}", "tender": tenders}
        return self._post(_TENDER_PATH, side, {"EiCreateTender": request})

    def _post(self, path: str, side: str, message: object) -> float:
        body = json.dumps(message).encode()
        token = self.tokens[side]
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        began = time.perf_counter()
        self.connection.request("POST", path, body, headers)
        response = self.connection.getresponse()
        answer = response.read()
        seconds = time.perf_counter() - began
        if response.status != 200:
            raise RuntimeError(f"{path} answered {response.status}: {answer[:500]!r}")
        return seconds


def _check(site: Installation, client: _Client, resting: int) -> None:
    with sites.connect(site) as database:
        found = database.execute(
            "SELECT (SELECT count(*) FROM baseline_note), count(*), sum(quantity - remaining),"
            " (SELECT sum(quantity) FROM market_transaction) FROM market_tender"
        ).fetchone()
    traded = client.crossing_quantity
    if found != (expected := (client.notes, resting + client.tenders, 2 * traded, traded)):
        raise RuntimeError(f"Notes, tenders, filled and traded are {found}, and not {expected}.")
