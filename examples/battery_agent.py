"""A battery that buys in the cheapest hours and sells in the dearest, over CTS."""

import argparse
import json
import sys
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import requests

KWH = 5  # What the battery can take, or give, in an hour.
HOURS = 4  # How far it looks ahead.
MARGIN = 50  # What it will give away to trade at once: 0.0050 for each kWh.


def log_in(url: str, trader: dict) -> requests.Session:
    reply = requests.post(
        f"{url}/oauth/token/",
        data={"grant_type": "client_credentials", "scope": "trade"},
        auth=(trader["client_id"], trader["client_secret"]),
        timeout=30,
    )
    reply.raise_for_status()
    session = requests.Session()
    session.headers["Authorization"] = f"Bearer {reply.json()['access_token']}"
    return session


def call(session: requests.Session, url: str, payload: str | None = None, **fields: object) -> dict:
    """POST a payload, or with none GET. Gives the fields of the reply."""
    if payload:
        body = {payload: {"requestId": str(uuid4()), **fields}}
        reply = session.post(url + payload, json=body, timeout=30)
    else:
        reply = session.get(url, timeout=30)
    if not reply.ok:
        sys.exit(f"{reply.url}: {reply.text}")
    return next(iter(reply.json().values()))


def forecast(quotes: list[dict]) -> dict[datetime, int]:
    """The quoted price of each of the next hours."""
    prices = {
        datetime.fromisoformat(quote["prices"]["streamStart"]) + timedelta(hours=n): one[
            "streamPayloadValue"
        ]
        for quote in quotes
        for n, one in enumerate(quote["prices"]["streamIntervals"])
    }
    soon = datetime.now(UTC) + timedelta(minutes=1)
    return {hour: prices[hour] for hour in sorted(h for h in prices if h > soon)[:HOURS]}


def tender(side: str, hour: datetime, price: int) -> dict:
    print(f"{side} {KWH} kWh for {hour:%d %b %H:%M} UTC, limit {price / 10_000:.4f}")
    interval = {"dtStart": hour.isoformat(), "duration": "PT1H"}
    return {
        "tenderId": str(uuid4()),
        "side": side,
        "quantity": KWH,
        "price": price,
        "interval": interval,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="http://127.0.0.1:8000")
    parser.add_argument("--demo", type=argparse.FileType(), default="-", help="from demo --json")
    options = parser.parse_args()
    demo = json.load(options.demo)
    trader = demo["traders"][0]
    market_id = next(one["id"] for one in demo["markets"] if one["engine"] == "order_book")
    market, party = f"{options.url}/cts/v1/markets/{market_id}/", trader["party_id"]
    session = log_in(options.url, trader)

    terms = call(session, market)["terms"]
    quotes = call(session, f"{market}quotes")["quotes"]
    prices = forecast([one["quote"] for one in quotes if one["partyId"] == terms["MPARTYID"]])
    # It starts half full, so it may sell first and buy back later.
    cheap, dear = min(prices, key=prices.__getitem__), max(prices, key=prices.__getitem__)
    bid, ask = prices[cheap] + MARGIN, prices[dear] - MARGIN
    if ask <= bid:
        sys.exit("Prices are too flat to trade.")
    tenders = [tender("buy", cheap, bid), tender("sell", dear, ask)]
    call(
        session,
        market,
        "EiCreateTender",
        partyId=party,
        counterPartyId=terms["MPARTYID"],
        resourceDesignator=terms["R_ID"],
        tender=tenders,
    )

    span = {"dtStart": min(prices).isoformat(), "duration": f"PT{HOURS}H"}
    reply = call(
        session,
        f"{options.url}/cts/v1/",
        "EiRequestPosition",
        requestor=party,
        positionParty=party,
        boundingInterval=span,
        marketContext=market,
    )
    for stream in reply["positions"]:
        print(
            "Position, kWh by hour:",
            [one["streamPayloadValue"] for one in stream["streamIntervals"]],
        )


if __name__ == "__main__":
    main()
