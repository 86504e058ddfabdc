"""Every kind of caller against every data route: which readings and which names come back."""

import re
from fnmatch import fnmatchcase

import pytest
from django.urls import URLResolver, get_resolver, path

from tests.access import areas, routes
from tests.access.routes import DATA_ROUTES, NO_METER_DATA, STAFF_ONLY, seen
from tests.access.world import (
    HOME,
    NEIGHBOUR,
    NEXT,
    NEXT_DOOR,
    OWNER,
    OWNER_DAILY,
    OWNER_REACTIVE,
    PREVIOUS,
    World,
)

NO_TOKEN, TO_LOGIN = seen(401), seen(302)
COTTAGE = {"Rose Cottage"}
ACCOUNT_DETAILS = seen(200, [], HOME - {"point-home"} | {"account-owner", "meter-serial"})
NOTHING_COUNTED = seen(200)
REACTIVE_DAILY = [1543]
EVERY_READING = PREVIOUS + OWNER + OWNER_REACTIVE + NEXT + NEIGHBOUR
EVERY_DAY = [223, *OWNER_DAILY, *REACTIVE_DAILY, 883, 303]

# What a route gives a caller whose row does not say. So a session cookie opens no API, and a
# token no page.
REFUSED = {
    routes.openade: NO_TOKEN,
    routes.delivery: NO_TOKEN,
    routes.plain_api: NO_TOKEN,
    routes.schedules_api: NO_TOKEN,
    routes.espi_subscription: NO_TOKEN,
    routes.espi_bulk: NO_TOKEN,
    routes.espi_customer: NO_TOKEN,
    routes.usage_page: TO_LOGIN,
    routes.download: TO_LOGIN,
    routes.statement_api: NO_TOKEN,
    routes.statement_pages: TO_LOGIN,
    routes.day_view: TO_LOGIN,
    routes.sharing_pages: TO_LOGIN,
    routes.admin_readings: TO_LOGIN,
}


def customer(account, readings, point):
    names = point - {"point-home", "point-next-door"} | {f"account-{account}"}
    return {
        routes.usage_page: seen(200, readings, point),
        routes.download: seen(200, set(readings) - set(EVERY_DAY)),
        routes.day_view: seen(200, set(readings) - {*EVERY_DAY, *OWNER_REACTIVE}),
        routes.sharing_pages: seen(200, [], names),
        routes.statement_pages: seen(200, set(readings) - {*EVERY_DAY, *OWNER_REACTIVE}),
    }


def staff(admin):
    return {
        routes.usage_page: seen(404),
        routes.download: seen(404),
        routes.day_view: seen(302),  # Staff have no party.
        routes.sharing_pages: seen(200),
        routes.admin_readings: admin,
        routes.statement_pages: seen(200, PREVIOUS + OWNER + NEXT + NEIGHBOUR)
        if admin.readings
        else seen(404),
    }


def third_party(energy, reactive=(), names=()):
    return {
        routes.openade: seen(200, [*energy, *reactive], names),
        routes.plain_api: seen(200, [*energy, *reactive], names and HOME - {"point-home"}),
        routes.delivery: seen(200 if energy else 404, energy),
        routes.espi_subscription: seen(200, [*energy, *reactive]),
        routes.statement_api: seen(403),
        routes.schedules_api: seen(403),
        routes.espi_bulk: seen(403),
        routes.espi_customer: ACCOUNT_DETAILS if names else seen(403),
    }


def whole_client(energy, reactive=()):
    return third_party(energy, reactive) | {
        routes.espi_subscription: seen(403),
        routes.espi_bulk: seen(200, [*energy, *reactive]),
    }


def trader(energy, counted=NOTHING_COUNTED):
    closed = {probe: seen(403) for probe in third_party([])}
    closed[routes.statement_api] = seen(200, set(energy) & {*OWNER[2:], OWNER_DAILY[1]})
    delivery = seen(200 if energy else 404, energy)
    return closed | {routes.delivery: delivery, routes.schedules_api: counted}


TABLE = {
    "anonymous": {},
    "owner": customer("owner", OWNER + OWNER_DAILY + OWNER_REACTIVE + REACTIVE_DAILY, HOME),
    "other customer": customer("neighbour", [*NEIGHBOUR, 303], NEXT_DOOR),
    "previous tenant": customer("previous", [*PREVIOUS, 223], HOME),
    "next tenant": customer("next", [*NEXT, 883], HOME),
    "staff": staff(seen(200, EVERY_READING + EVERY_DAY, {"point-home", "point-next-door"})),
    "staff with no permissions": staff(seen(403)),
    "deactivated user": {},
    "full": third_party(OWNER, OWNER_REACTIVE),
    "with account": third_party(OWNER, OWNER_REACTIVE, COTTAGE),
    "account only": {
        routes.espi_subscription: seen(403),
        routes.espi_bulk: seen(403),
        routes.espi_customer: ACCOUNT_DETAILS,
        routes.openade: seen(403),
        routes.statement_api: seen(403),
        routes.delivery: seen(403),
        routes.plain_api: seen(403),
        routes.schedules_api: seen(403),
    },
    "daily only": third_party(OWNER_DAILY, REACTIVE_DAILY),
    "less history": third_party(OWNER[2:]),
    "one reading type": third_party(OWNER),
    "absent reading type": third_party([]),
    "expired authorisation": {},
    "expired token": {},
    "revoked": {},
    "no longer approved": {},
    "personal token": {routes.plain_api: seen(200, OWNER + OWNER_REACTIVE, HOME)},
    "personal token, deactivated": {},
    "suspended": {},
    "granted by a deactivated user": {},
    "moved out": third_party([]),
    "client credentials": whole_client(OWNER + NEIGHBOUR, OWNER_REACTIVE),
    "client credentials, revoked": whole_client(NEIGHBOUR),
    "another client": whole_client([]),
    "party": trader(OWNER, seen(200, OWNER[2:])),
    "party, daily only": trader(OWNER_DAILY, seen(200, OWNER_DAILY[1:])),
    "party, revoked": trader([]),
    "party, pending": trader([]),
    "another party": trader([]),
    "auditor": trader(OWNER[2:]),
    "auditor, daily only": trader(OWNER_DAILY[1:]),
    "auditor, revoked": trader([]),
    "delegate, trade only": trader([], seen(403)) | {routes.statement_api: seen(403)},
}


@pytest.fixture
def world(db):
    return World()


@pytest.mark.parametrize("caller", TABLE)
def test_what_each_caller_gets(world, caller):
    assert world.callers().keys() == TABLE.keys()
    client = world.callers()[caller]()
    got = {probe.__name__: probe(client, world) for probe in DATA_ROUTES}
    assert got == {probe.__name__: one for probe, one in (REFUSED | TABLE[caller]).items()}
    for area in areas.every():
        for probe, (_, table) in area.PROBES.items():
            assert probe(client, world) == table.get(caller, table["others"]), probe.__name__


def walk(patterns, prefix="", namespace=""):
    """Each route's address and view name. One with no name goes by its address."""
    for one in patterns:
        address = prefix + str(one.pattern)
        if isinstance(one, URLResolver):
            inner = f"{namespace}{one.namespace}:" if one.namespace else namespace
            yield from walk(one.url_patterns, address, inner)
        else:
            yield address, namespace + (one.name or address)


def unlisted(patterns):
    known = [*(name for own in DATA_ROUTES.values() for name in own), *NO_METER_DATA, *STAFF_ONLY]
    known += areas.route_names()
    return [name for _, name in walk(patterns) if not any(fnmatchcase(name, k) for k in known)]


def test_every_route_is_in_the_table_or_serves_no_meter_data():
    patterns = get_resolver().url_patterns
    assert unlisted(patterns) == [], "add these to tests/access/routes.py"
    assert unlisted([*patterns, path("new/", print)]) == ["new/"]


@pytest.mark.parametrize("caller", ["anonymous", "owner", "full"])
def test_no_admin_route_opens_to_anybody_but_staff(world, caller):
    client = world.callers()[caller]()
    addresses = [
        "/" + re.sub("<[^>]+>", "1", address)
        for address, name in walk(get_resolver().url_patterns)
        if name.startswith(("admin:", "console:")) and "(?P" not in address
    ]
    assert "/admin/usage/customer/1/change/" in addresses
    for address in addresses:
        response = client.get(address)
        assert response.status_code in (302, 403), address
        assert not any(name.encode() in response.content for name in HOME), address
