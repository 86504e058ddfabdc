"""Whatever is in a request's address, form or headers, the server does not fail."""

from dataclasses import replace
from random import Random
from urllib.parse import quote

import pytest
from django.db import connection

from tests.fuzz import values
from tests.fuzz.crawling import Request, crawl, every_route
from tests.fuzz.harness import ON_POSTGRES, SECONDS, SEED, Case, fuzz, rolled_back
from tests.sharing.flow import PKCE, REDIRECT
from usage.sharing.espi.addresses import Addresses

pytestmark = [pytest.mark.usefixtures("capped"), ON_POSTGRES]

_HEADERS = {
    "CONTENT_TYPE": [
        *(f"text/plain; charset={name}" for name in ("binary", "cp037", "utf-16", "utf-7")),
        *("multipart/form-data", "multipart/form-data; boundary=x", "application/json"),
    ],
    "HTTP_ACCEPT": ["*/*;q=nan", "text/html;q=x", "é", ";", "a/b; c*=bogus''%ff", "text/csv"],
    "HTTP_AUTHORIZATION": [
        "Bearer",
        "Bearer é",
        "Basic é",
        "Basic AA==",
        "Basic ADoA",
        "Basic /w==",
    ],
    "HTTP_COOKIE": ["sessionid=\\000; messages=x", 'sessionid="aaaaaaaa\\000"', "csrftoken=é"],
    "HTTP_REFERER": ["http://[", "é"],
    "HTTP_USER_AGENT": ["x" * 8000, "é"],
    "HTTP_IF_NONE_MATCH": ['"', "é"],
    "HTTP_IF_MODIFIED_SINCE": ["Fri, 31 Dec 9999 23:59:59 GMT", "9" * 30],
}
# These are on so many pages that they would crowd out the rest.
_DJANGOS_OWN = {"csrfmiddlewaretoken", "_to_field", "_popup", "_facets", "_changelist_filters"}
_FOR_PROGRAMS = ("/api/", "/cts/", "/espi/", "/openade/", "/streams/")


def test_pages_of_customers_and_developers(world, tmp_path):
    asked = {"response_type": "code", "client_id": world.app.client_id, "state": "s", **PKCE}
    asked |= {"redirect_uri": REDIRECT}
    starts = [
        Request("customer", "/oauth/authorize/", asked | {"scope": "usage account trade"}),
        *(Request("customer", path) for path in ["/", *world.trader.statements()]),
        Request("developer", "/developers/"),
    ]
    for path in every_route():
        if not path.startswith(("/admin/", *_FOR_PROGRAMS)):
            starts.append(Request("developer" if "/developers/" in path else "customer", path))
        if path.startswith(("/accounts/", "/developers/")):
            starts.append(Request("anonymous", path))
    _try(world, crawl(world, starts), tmp_path, short=150)


@pytest.mark.skipif(not SECONDS, reason="finding every form of the admin takes a long run")
def test_pages_of_staff(world, tmp_path):
    paths = ["/admin/", *(path for path in every_route() if path.startswith("/admin/"))]
    found = crawl(world, [Request("staff", path) for path in paths])
    _try(world, [one for one in found if one.path.startswith("/admin/")], tmp_path, short=0)


def test_routes_for_programs(world, tmp_path):
    at, day = Addresses(world.app, ""), {"start": "2027-02-27", "end": "2027-03-03"}
    secret = {"client_id": world.app.client_id, "client_secret": world.secret}
    exchange = secret | {"redirect_uri": REDIRECT, "code": "c", "refresh_token": "r"}
    exchange |= dict.fromkeys(["scope", "code_verifier", "resource"])
    lists = ["", "tenders", "offers", "quotes", "transactions", "ticker", "tickers/1"]
    starts = [
        Request("third party", at.resource(world.consent.pk)),
        Request("third party", at.customer_resource(world.consent.pk)),
        Request("client", at.bulk),
        Request("personal token", "/api/v1/usage", day | {"resolution": "PT1H"}),
        *(
            Request("trader", path, {"market": "hourly", **day})
            for path in every_route()
            if path.startswith("/streams/")
        ),
    ]
    for path in every_route():
        if path.startswith(_FOR_PROGRAMS) and path != "/api/schema/":
            is_of_market = any(word in path for word in ("/cts/", "schedule", "statement"))
            callers = ["trader"] if is_of_market else ["third party", "client"]
            starts += [Request(who, path) for who in callers]
    found = crawl(world, starts)
    for name in lists:
        found += crawl(world, [Request("trader", f"/cts/v1/markets/hourly/{name}")])
    for grant in ("authorization_code", "refresh_token", "client_credentials"):
        found.append(Request("anonymous", "/oauth/token/", {}, exchange | {"grant_type": grant}))
    revocation = secret | {"token": world.tokens["client"], "token_type_hint": None}
    found.append(Request("anonymous", "/oauth/revoke/", {}, revocation))
    _try(world, found, tmp_path, short=150)


def _try(world, requests, folder, *, short):
    places = [(request, place) for request in requests for place in _places(request)]
    print(f"\n{len(requests)} requests, with {len(places)} places to change")

    # A long run works through each of the worst values in each place of each address.
    in_addresses = [one for one in places if one[1][0] in ("path", "query") and one[1][1]]
    Random(SEED).shuffle(in_addresses)
    sweep = [(*one, value) for value in values.WORST[:4] for one in in_addresses if SECONDS]

    def make(random, number):
        # Half by request and half by place, so that neither small nor large forms are neglected.
        (request, place), value = random.choice(places), None
        if number % 4 and (turn := number - 1 - number // 4) < len(sweep):
            request, place, value = sweep[turn]
        elif random.random() < 0.5:
            request = random.choice(requests)
            place = random.choice(list(_places(request)))
        request = _spoil(random, request, *place, value)
        label = f"{request.who}, {ascii(request.path)[:150]}, {place}"
        return Case(label, ascii(request).encode(), lambda: _status(world, request))

    tally = fuzz(make, short=short)
    tally.check(folder)
    assert tally.outcomes["200"], "nothing got through"
    assert tally.outcomes["400"] + tally.outcomes["404"]


def _places(request):
    yield "headers", None
    for part in ("query", "form"):
        names = sorted(getattr(request, part) or ())
        yield from ((part, name) for name in names if name not in _DJANGOS_OWN)
        if names:
            yield part, None
    steps = request.path.split("/")
    yield from (("path", n) for n, step in enumerate(steps) if any(map(str.isdigit, step)))


def _spoil(random, request, part, name, value):
    """Change the named place or, with no name, several of that part."""

    def bad(old):
        if value:
            return value
        is_worst = random.random() < 0.5
        return random.choice(values.WORST) if is_worst else values.like(random, old or "")

    if part == "headers":
        header = random.choice(list(_HEADERS))
        return replace(request, headers={header: random.choice(_HEADERS[header])})
    if part == "path":
        steps = request.path.split("/")
        steps[name] = quote(values.encoded(bad(steps[name])), safe="") or "-"
        return replace(request, path="/".join(steps))
    given = getattr(request, part)
    if name:
        return replace(request, **{part: given | {name: bad(given[name])}})
    same = random.choice([None, bad("")])
    several = {one: same for one in sorted(given) if random.random() < 0.5}
    return replace(request, **{part: given | several})


@rolled_back()
def _status(world, request):
    response = request.send(world)
    status = response.status_code
    # No job runner is going, which a strict probe rightly reports with 503.
    is_degraded = status == 503 and request.path == "/readyz" and b"degraded" in response.content
    assert status < 500 or is_degraded, status
    if request.form is not None and not connection.needs_rollback:
        connection.check_constraints()  # As a commit would.
    return str(status)
