"""A third party from start to finish: consent, an OpenADE pull, a CTS Delivery Stream, a refresh.

See README.md in this folder. It needs `pip install authlib requests`.
"""

import argparse
import json
import secrets
import sys
import webbrowser
from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from xml.etree import ElementTree

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session

HOUR = timedelta(hours=1)
POWERS_OF_TEN = {"k": 3, "M": 6}


class Reading(NamedTuple):
    direction: str
    start: datetime
    end: datetime
    kwh: Decimal


def get_consent(session: OAuth2Session, metadata: dict[str, Any], *, browser: bool) -> None:
    """Send the customer to the consent page, and swap the code that comes back for tokens."""
    verifier = secrets.token_urlsafe(48)
    url, state = session.create_authorization_url(
        metadata["authorization_endpoint"], code_verifier=verifier
    )
    home = urlsplit(session.redirect_uri)
    answers = []

    class Callback(BaseHTTPRequestHandler):
        timeout = 2  # Browsers open spare connections and send nothing on them.

        def do_GET(self) -> None:
            if urlsplit(self.path).path != home.path:
                return self.send_error(404)
            answers.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/plain")
            self.end_headers()
            self.wfile.write(b"Thank you. You can close this tab and return to the terminal.")

        def log_message(self, *args: Any) -> None:
            """Keep the code out of the terminal."""

    with HTTPServer((home.hostname or "", home.port or 80), Callback) as listener:
        print(f"Log in as a customer and give your consent at:\n{url}", flush=True)
        if browser:
            webbrowser.open(url)
        while not answers:
            listener.handle_request()
    if "error=access_denied" in answers[0]:
        sys.exit("The customer declined.")
    session.fetch_token(
        metadata["token_endpoint"],
        authorization_response=f"{home.scheme}://{home.netloc}{answers[0]}",
        state=state,
        code_verifier=verifier,
    )


def pull_usage(session: OAuth2Session, site: str) -> dict[str, list[Reading]]:
    """Each point's readings in kWh, from every chunk of the OpenADE batch."""
    points: dict[str, list[Reading]] = defaultdict(list)
    url = f"{site}/openade/v1/usage"
    while url:
        response = session.get(url)
        response.raise_for_status()
        for supplier in ElementTree.fromstring(response.content).iterfind("{*}ServiceSupplier"):
            types = {text(each, "ID"): each for each in supplier.iterfind("{*}ReadingType")}
            for point in supplier.iterfind(".//{*}ServiceDeliveryPoint"):
                for series in point.iterfind("{*}MeterReading"):
                    kind = types[text(series, "ReadingType/{*}ID")]
                    if text(kind, "unit") == "Wh":
                        points[text(point, "ID")] += readings_of(series, kind)
        url = response.links.get("next", {}).get("url", "")
    return points


def readings_of(series: ElementTree.Element, kind: ElementTree.Element) -> list[Reading]:
    to_kwh = POWERS_OF_TEN.get(text(kind, "multiplier"), 0) - 3
    direction = text(kind, "direction")
    return [
        Reading(
            direction,
            datetime.fromisoformat(text(reading, "timeStamp")),
            datetime.fromisoformat(text(reading, "endTimeStamp")),
            Decimal(text(reading, "value")).scaleb(to_kwh),
        )
        for reading in series.iterfind("{*}IntervalReading")
    ]


def text(element: ElementTree.Element, path: str) -> str:
    return element.findtext("{*}" + path, "")


def hourly_delivery(session: OAuth2Session, site: str, point: str, readings: list[Reading]) -> str:
    """Ask for the net flow in each hour of the point's last week of readings, and sum it up."""
    end = max(reading.end for reading in readings)
    first = max(min(reading.start for reading in readings), end - timedelta(days=7))
    hours = -((first - end) // HOUR)
    request = {
        "requestId": secrets.token_hex(8),
        "requestor": session.client_id,
        "measurementPoint": point,
        "boundingInterval": {"dtStart": first.isoformat(), "duration": f"PT{hours}H"},
        "duration": "PT1H",
    }
    response = session.post(f"{site}/cts/v1/EiRequestDelivery", json={"EiRequestDelivery": request})
    if response.status_code not in (400, 404):  # Such as hourly values from daily totals.
        response.raise_for_status()
    reply = response.json()["EiReplyDelivery"]
    if "delivered" not in reply:
        return f"refused: {reply['response'].get('responseDescription')}"
    values = [
        Decimal(interval["streamPayloadValue"]).scaleb(stream["streamPayloadMantissa"] - 3)
        for stream in [reply["delivered"], *reply.get("furtherDelivered", [])]
        for interval in stream["streamIntervals"]
    ]
    return f"{len(values)} hours, {total(values)} kWh net"


def total(values: list[Decimal]) -> str:
    return f"{sum(values, Decimal()).normalize():f}"


def run(options: argparse.Namespace) -> None:
    site = options.url.rstrip("/")
    metadata = requests.get(f"{site}/.well-known/oauth-authorization-server", timeout=30).json()
    session = OAuth2Session(
        options.client_id,
        options.client_secret,
        scope=options.scope,
        redirect_uri=options.redirect_uri,
        code_challenge_method="S256",
        default_timeout=60,
    )
    get_consent(session, metadata, browser=not options.no_browser)
    print(f"Granted scope: {session.token['scope']}")
    for point, readings in pull_usage(session, site).items():
        print(f"Point {point}")
        for direction in sorted({reading.direction for reading in readings}):
            kwh = [reading.kwh for reading in readings if reading.direction == direction]
            print(f"  OpenADE: {len(kwh)} readings, {total(kwh)} kWh {direction}")
        if readings:
            print(f"  CTS, last week: {hourly_delivery(session, site, point, readings)}")
    session.refresh_token(metadata["token_endpoint"])
    print("Refreshed the tokens.")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="Meterport's address")
    parser.add_argument("--demo", type=argparse.FileType(), help="output of `demo --json`, or -")
    parser.add_argument("--client-id")
    parser.add_argument("--client-secret", help="leave out for a public client")
    parser.add_argument("--redirect-uri", default="http://127.0.0.1:8765/callback")
    parser.add_argument("--scope", default="usage")
    parser.add_argument("--no-browser", action="store_true", help="only print the consent URL")
    options = parser.parse_args()
    if options.demo:
        demo = json.load(options.demo)
        options.client_id = demo["third_party"]["client_id"]
        options.client_secret = demo["third_party"]["client_secret"]
        print("The demo customer is {email}, password {password}".format(**demo["customer"]))
    if not options.client_id:
        parser.error("give --demo or --client-id")
    return options


if __name__ == "__main__":
    try:
        run(parse_options())
    except (AuthlibBaseError, OSError, json.JSONDecodeError) as error:
        sys.exit(f"Stopped: {error}")
