"""Parties that trade over HTTP, and send a request again until it is answered."""

import json
import random
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from itertools import count
from threading import Event

import psycopg
import requests
from django.utils import timezone

from market.matching.book import Book
from market.matching.entries import Entry
from tests.installations import PATIENCE, POSTGRES_URL
from tests.market.facets.trader import tender
from tests.market_factories import make_market, make_party, trading_token
from tests.market_orders import place
from usage.series.periods import DAY, HOUR, format_instant, to_instant


def seed():
    """An order book, and a halted auction whose gate has closed. Prints the parties' tokens."""
    make_market()
    auction, parties = make_market("ahead", engine="auction"), [make_party(n) for n in "abcd"]
    then = timezone.now() - timedelta(days=2)
    start = (to_instant(then) // HOUR + 2) * HOUR
    for party, side in zip(parties, ["buy", "sell"] * 2, strict=True):
        place(auction, party, side, 10, 100, start=start, now=then)
    auction.halted = True
    auction.save()
    print(json.dumps({party.mrid: trading_token(party) for party in parties}))


def sql(site, statement):
    if POSTGRES_URL:
        connection = psycopg.connect(site.env["DATABASE_URL"], autocommit=True)
    else:
        connection = sqlite3.connect(site.home / "meterport.sqlite3", PATIENCE, 0, None)
    with closing(connection):
        cursor = connection.execute(statement)
        return cursor.description and cursor.fetchall()


class Traders:
    def __init__(self, *sites):
        """Each request goes to all the sites at once."""
        self.sites, self.answered, self.resting = sites, [], Event()
        script = "from tests.faults.traders import seed; seed()"
        self.tokens = json.loads(sites[0].run("shell", "-v0", "-c", script).stdout)
        first = (int(time.time()) // DAY + 2) * DAY
        self.starts = [format_instant(first + n * HOUR) for n in range(3)]

    @contextmanager
    def trading(self):
        """When the block ends, so do they, each once its last request is answered."""
        self.abandoned = False
        with ThreadPoolExecutor(len(self.tokens)) as pool:
            self.running = [pool.submit(self._trade, party) for party in self.tokens]
            try:
                yield
            except BaseException:
                self.abandoned = True
                raise
            finally:
                self.resting.set()
        for each in self.running:
            each.result()

    def count(self):
        """How many requests have been answered. It raises what stopped any trader."""
        for each in self.running:
            assert not each.done(), each.result()
        return len(self.answered)

    def _trade(self, party):
        rng = random.Random(party)
        with ThreadPoolExecutor(len(self.sites)) as pool:
            for number in count():
                if self.resting.is_set():
                    return
                tenders = [
                    tender(
                        f"{number}-{n}",
                        side=rng.choice(["buy", "sell"]),
                        quantity=rng.randint(1, 9),
                        price=rng.randint(-5, 5),
                        start=rng.choice(self.starts),
                    )
                    for n in range(3)
                ]
                request = {"requestId": f"r-{number}", "tender": tenders}
                sent = [pool.submit(self.send, site, party, request) for site in self.sites]
                reply, *others = (each.result() for each in sent)
                assert all(other == reply for other in others)
                self.answered.append((party, request, reply))

    def send(self, site, party, request):
        while not self.abandoned:
            with suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                response = requests.post(
                    f"{site.url}/cts/v1/markets/hourly/EiCreateTender",
                    json={"EiCreateTender": request},
                    headers={"Authorization": f"Bearer {self.tokens[party]}"},
                    timeout=PATIENCE,
                )
                if response.status_code != 503:
                    assert "EiCreatedTender" in response.json(), response.text
                    return response.json()["EiCreatedTender"]
            time.sleep(0.05)

    def check_the_books(self):
        """The database holds what was acknowledged, traded as one book in memory would have."""
        site = self.sites[0]
        refusals = {one["responseCode"] for *_, r in self.answered for one in r["responses"]}
        assert refusals <= {200, 400}  # A tender that was applied twice would get 409.
        tenders = sql(
            site,
            """SELECT t.id, p.mrid, t.mrid, instrument_id, side, price, quantity, remaining
            FROM market_tender t JOIN market_party p ON p.id = party_id
            WHERE t.mrid LIKE '%-_' ORDER BY t.id""",
        )
        acknowledged = [(p, mrid) for p, _, reply in self.answered for mrid in reply["tenderId"]]
        assert sorted(row[1:3] for row in tenders) == sorted(acknowledged)

        books, keys, trades = {}, {}, []
        for key, party, _, instrument, side, price, quantity, _ in tenders:
            entry = Entry(party, side == "buy", price, quantity)
            keys[entry] = key
            fills = books.setdefault(instrument, Book()).submit(entry)
            trades += [(keys[fill.bid], keys[fill.ask], *fill[2:]) for fill in fills]
        columns = "buy_tender_id, sell_tender_id, price, quantity"
        stored = sql(site, f"SELECT {columns} FROM market_transaction WHERE taker != ''")
        assert trades
        assert sorted(stored) == sorted(trades)
        assert [row[-1] for row in tenders] == [entry.remaining for entry in keys]
        assert not sql(
            site,
            """SELECT 1 FROM market_tender bid JOIN market_tender ask USING (instrument_id)
            WHERE bid.side = 'buy' AND ask.side = 'sell' AND bid.price >= ask.price
            AND bid.remaining > 0 AND ask.remaining > 0 AND bid.mrid LIKE '%-_'""",
        )
