"""Short ways to act as a third party, and to read what it is sent."""

from decimal import Decimal
from functools import cache

from django.test import Client
from django.utils import timezone
from lxml import etree

from tests.factories import make_customer, make_point, make_user, move_in
from usage.formats.openade.names import NAMESPACE
from usage.formats.openade.writer import SCHEMA
from usage.sharing.operations import grant_authorisation, issue_access_token

USAGE_URL = "/openade/v1/usage"
DELIVERY_URL = "/cts/v1/EiRequestDelivery"


@cache
def schema():
    return etree.XMLSchema(etree.parse(SCHEMA))


def parse(document):
    """The root of a document, which must be valid."""
    root = etree.fromstring(document.encode() if isinstance(document, str) else document)
    schema().assertValid(root)
    return root


def texts(root, path):
    """The text of each element at a path such as Customer/ID, at any depth."""
    steps = "/".join(f"{{{NAMESPACE}}}{step}" for step in path.split("/"))
    return [element.text for element in root.iterfind(f".//{steps}")]


def values(root):
    return [Decimal(text) for text in texts(root, "value")]


def household(name="c1", **point_fields):
    """The tenancy of a new customer, with a login, at a new point."""
    customer = make_customer(name, user=make_user(f"{name}@example.com"))
    return move_in(customer, make_point(f"point-of-{name}", **point_fields))


def share(third_party, tenancy, *, now=None, **terms):
    customer = tenancy.agreement.customer
    return grant_authorisation(
        third_party=third_party,
        customer=customer,
        user=customer.users.get(),
        now=now or timezone.now(),
        tenancies=[tenancy],
        **terms,
    )


def bearer(third_party, authorisation=None, **options):
    token = issue_access_token(
        third_party=third_party, authorisation=authorisation, now=timezone.now(), **options
    )
    return Client(headers={"Authorization": f"Bearer {token}"})


def chunks(client, **query):
    """Every chunk of a batch, following its links."""
    found, response = [], client.get(USAGE_URL, query)
    while True:
        assert response.status_code == 200, response.content
        found.append(parse(response.getvalue()))
        if "Link" not in response:
            return found
        response = client.get(next_url(response))


def next_url(response):
    url, relation = response["Link"].split("; ")
    assert relation == 'rel="next"'
    return url.strip("<>")


def ask_delivery(client, point_id, start, length, **fields):
    request = {
        "requestId": "r-1",
        "requestor": "anybody",
        "measurementPoint": point_id,
        "boundingInterval": {"dtStart": start, "duration": length},
        **fields,
    }
    return client.post(DELIVERY_URL, {"EiRequestDelivery": request}, "application/json")


def streams_of(reply):
    """The values of each stream of an EiReplyDelivery."""
    streams = filter(None, [reply.get("delivered"), *reply.get("furtherDelivered", [])])
    return [[one["streamPayloadValue"] for one in s["streamIntervals"]] for s in streams]
