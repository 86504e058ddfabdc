"""Every route: either how to ask it for all it will give, or why it has no meter data.

A new data route needs a probe in DATA_ROUTES, and what each caller gets in the access table.
"""

import re
from dataclasses import dataclass

from django.urls import reverse

from tests.access import statements
from tests.access.world import DAYS, NAMES
from tests.feeds import USAGE_URL, ask_delivery, streams_of
from usage.models import IntervalBlock, IntervalReading
from usage.sharing.cursors import Cursor
from usage.sharing.espi.addresses import PATH, Addresses
from usage.sharing.models import CustomerAuthorisation, ThirdParty
from usage.sharing.page_tokens import seal_cursor


@dataclass(frozen=True)
class Seen:
    """The best status of any request, and the kWh or kVArh and the names in all the answers."""

    status: int
    readings: frozenset = frozenset()
    names: frozenset = frozenset()


def seen(status, readings=(), names=()):
    return Seen(status, frozenset(readings), frozenset(names))


def _summary(responses, more_readings=()):
    text = "".join(response.getvalue().decode() for response in responses)
    numbers = map(int, re.findall(r">(\d{3,4})(?: ?<| kWh| kVArh)", text.replace(",", "")))
    return seen(
        min(response.status_code for response in responses),
        [*numbers, *more_readings],
        [name for name in NAMES if name in text],
    )


def openade(client, world):
    halves = [{"start": f"{day}T12:00:00Z"} for day in DAYS]
    cursors = [{"since": seal_cursor(party, Cursor(0))} for party in ThirdParty.objects.all()]
    responses = [client.get(USAGE_URL, query) for query in [{}, *halves, *cursors]]
    return _summary(responses + [client.get(reverse("openade-withdrawals"), q) for q in cursors])


def delivery(client, world):
    """Half days and, where those are refused, days."""
    responses, found = [], []
    for point_id in world.point_ids():
        for duration in ("PT12H", "PT24H"):
            response = ask_delivery(
                client, point_id, f"{DAYS[0]}T00:00:00Z", "PT96H", duration=duration
            )
            if response.status_code != 400:
                break
        responses.append(response)
        streams = streams_of(response.json().get("EiReplyDelivery", {}))
        found += [wh // 1000 for stream in streams for wh in stream]
    return _summary(responses, found)


def plain_api(client, world):
    """Points, and usage as JSON and CSV: as stored, from noon, and in half days."""
    queries = [{}, {"resolution": "PT12H", "partial": "true"}]
    queries += [{"start": f"{day}T12:00:00Z", "format": "csv"} for day in DAYS]
    queries += [{"point": point_id} for point_id in world.point_ids()]
    responses = [client.get("/api/v1/points"), *(client.get("/api/v1/usage", q) for q in queries)]
    text = "".join(response.getvalue().decode() for response in responses)
    return seen(
        min(response.status_code for response in responses),
        map(int, re.findall(r'[",](\d{3,4})[",]', text)),
        [name for name in NAMES if name in text],
    )


def schedules_api(client, world):
    """A party's delivery, whole and from noon."""
    queries = [{}, *({"start": f"{day}T12:00:00Z"} for day in DAYS)]
    responses = [client.get("/api/v1/schedules", {"of": "delivery", **q}) for q in queries]
    text = "".join(response.getvalue().decode() for response in responses)
    return seen(
        min(response.status_code for response in responses),
        map(int, re.findall(r'"value": "(\d+)"', text)),
        [name for name in NAMES if name in text],
    )


def _green_button(client, urls):
    """Follows every link in the answers too. Values are in Wh."""
    statuses, text, waiting = {}, "", list(urls)
    while waiting:
        if (url := waiting.pop()) not in statuses:
            response = client.get(url)
            statuses[url], body = response.status_code, response.getvalue().decode()
            waiting += re.findall(r'href="([^"]+/(?:Subscription|RetailCustomer)/[^"]+)"', body)
            text += body
    readings = map(int, re.findall(r"<value>(\d+)000</value>", text))
    return seen(min(statuses.values()), readings, [name for name in NAMES if name in text])


def _grants():
    for one in CustomerAuthorisation.objects.all():
        yield Addresses(one.third_party, "http://testserver"), one.pk


def espi_subscription(client, world):
    queries = ["", f"?published-min={DAYS[2]}T12:00:00Z"]
    urls = [at.resource(pk) + query for at, pk in _grants() for query in queries]
    return _green_button(client, [*urls, f"{PATH}/ReadingType", f"{PATH}/UsagePoint"])


def espi_bulk(client, world):
    urls = [Addresses(party, "").bulk for party in ThirdParty.objects.all()]
    return _green_button(client, urls)


def espi_customer(client, world):
    return _green_button(client, [at.customer_resource(pk) for at, pk in _grants()])


def usage_page(client, world):
    queries = [
        {"point": point.mrid, "view": "day", "date": day}
        for point in (world.home, world.next_door)
        for day in DAYS
    ]
    responses = [client.get(path, query) for path in ("/usage/", "/") for query in queries]
    # A page that is refused may repeat the address that was asked for, in its login link.
    return _summary([r for r in responses if r.status_code == 200] or responses)


def download(client, world):
    query = {"from": DAYS[0], "to": DAYS[-1], "anyway": 1}
    points = (world.home, world.next_door)
    responses = [client.get("/download/", {"point": point.mrid, **query}) for point in points]
    text = "".join(r.getvalue().decode() for r in responses if r.status_code == 200)
    values = [int(wh) // 1000 for wh in re.findall(r"<value>(\d+)<", text)]
    return seen(min(r.status_code for r in responses), values, [n for n in NAMES if n in text])


def sharing_pages(client, world):
    logs = [reverse("sharing:reads", args=[one.pk]) for one in world.shared.values()]
    return _summary([client.get(url) for url in [reverse("sharing:list"), *logs]])


def admin_readings(client, world):
    urls = [
        reverse(f"admin:usage_{name}_changelist")
        for name in ("replacedblock", "flag", "usagesummary")
    ]
    for model in (IntervalReading, IntervalBlock):
        name = f"admin:usage_{model._meta.model_name}"
        first = model.objects.order_by("pk").first()
        urls += [reverse(f"{name}_changelist"), reverse(f"{name}_change", args=[first.pk])]
    return _summary([client.get(url) for url in urls])


def statement_api(client, world):
    return _summary(*statements.ask_api(client))


def statement_pages(client, world):
    responses, readings = statements.ask_pages(client, world)
    return seen(min(response.status_code for response in responses), readings)


def day_view(client, world):
    responses, readings = statements.ask_day_view(client, world)
    return seen(min(response.status_code for response in responses), readings)


# A probe, and the patterns of the view names that it stands for.
DATA_ROUTES = {
    openade: ["openade-usage", "openade-withdrawals"],
    delivery: ["cts-marketplace"],
    plain_api: ["api-points", "api-usage"],
    schedules_api: ["api-schedules"],
    espi_subscription: ["espi:usage-*", "espi:utility-only"],
    espi_bulk: ["espi:bulk"],
    espi_customer: ["espi:customer-*"],
    usage_page: ["usage"],
    download: ["download"],
    statement_api: ["api-statement*"],
    statement_pages: ["market:statement*"],
    day_view: ["market:day", "market:schedule"],
    sharing_pages: ["sharing:list", "sharing:reads"],
    admin_readings: [
        "admin:usage_intervalreading_*",
        "admin:usage_intervalblock_*",
        "admin:usage_replacedblock_*",
        "admin:usage_flag_*",
        "admin:usage_usagesummary_*",
    ],
}

NO_METER_DATA = [
    "healthz",
    "api-schema",
    "api-imports",  # These two answer only a meter system, about the files that it sent.
    "api-import",
    "api-schedule-version*",
    "openade-schema",
    "cts-schema",
    "streams-*",  # The schema, and positions, quotes and schedules.
    "market:calendar*",  # Trades and schedules.
    "cts-market",  # Terms, tenders and trades.
    "espi:client-*",
    "account_login",
    "account_logout",
    "account_inactive",
    "account_change_password",
    "account_set_password",
    "oauth:authorize",
    "oauth:token",
    "oauth:revoke",
    "oauth:metadata",
    "sharing:revoke",
    "sharing:make-token",
    "sharing:revoke-token",
    "developers:*",
    "market:overview",
    "market:auction",
    "market:prices",
    "market:ticker",
    "market:trades",
    "market:positions",
    "market:trades-file",
    "market:position-file",
    "market:tender*",
    "market:offer*",
    "market:schedule-*",
    "market:join",
    "market:leave",
    "market:switch",
]

# The rest of the admin has names and no readings. The table checks that only staff get in.
STAFF_ONLY = ["admin:*", "console:*"]
