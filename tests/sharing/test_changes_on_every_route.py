"""A real OAuth client, holding tokens from before a change, reads only what is left after it."""

import re
from urllib.parse import urlsplit

import pytest
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from django.utils import timezone

from tests.factories import DELIVERED, RECEIVED, make_point, move_in, run, store
from tests.feeds import DELIVERY_URL, USAGE_URL, parse, streams_of, values
from tests.sharing.flow import REDIRECT, Flow
from usage.models import IntervalBlock
from usage.series.periods import HOUR
from usage.sharing.opaque import point_id

FIRST = "2026-01-05T00:00:00-06:00"
GREEN_BUTTON = "FB=1_3_4_5_8_15_16_51"


class App:
    """Half days: the shop used 1, 2, 3 and 5 kWh and sent back 20 in each, and the barn used 50."""

    def __init__(self, site, scope):
        self.site, self.flow = site, Flow.start()
        flow, self.barn = self.flow, make_point("p2", name="Barn", time_zone="America/Chicago")
        IntervalBlock.objects.all().delete()
        store(flow.tenancy.point, run(FIRST, 12 * HOUR, [1000, 2000, 3000, 5000]))
        store(flow.tenancy.point, run(FIRST, 12 * HOUR, [20000] * 4), measure=RECEIVED)
        store(self.barn, run(FIRST, 12 * HOUR, [50000] * 4))
        self.ids = [
            point_id(flow.third_party, t) for t in (flow.tenancy, move_in(flow.customer, self.barn))
        ]
        credentials = flow.third_party.client_id, flow.secret
        self.session = OAuth2Session(*credentials, scope=scope, redirect_uri=REDIRECT)
        url, _ = self.session.create_authorization_url(f"{site}/oauth/authorize/")
        flow.url = lambda: f"/oauth/authorize/?{urlsplit(url).query}"
        self.token_url = f"{site}/oauth/token/"
        back = flow.allow()["Location"]
        self.first = dict(self.session.fetch_token(self.token_url, authorization_response=back))
        self.whole = OAuth2Session(*credentials)
        self.bulk = self.whole.fetch_token(self.token_url, grant_type="client_credentials")

    def refresh(self):
        return self.session.refresh_token(self.token_url, scope=self.first["scope"])

    def reads(self):
        """The kWh that it can see, on which every route must agree."""
        found = {}
        for name, session, batch in (
            ("own", self.session, self.first),
            ("whole", self.whole, self.bulk),
        ):
            found[name, "openade"] = set(values(parse(session.get(self.site + USAGE_URL).content)))
            feed = session.get(batch["resourceURI"]).text
            found[name, "espi"] = {int(wh) // 1000 for wh in re.findall(r"<value>(\d+)<", feed)}
            rows = session.get(f"{self.site}/api/v1/usage?format=csv").text.splitlines()[1:]
            found[name, "api"] = {int(row.split(",")[7]) for row in rows}
        assert len({frozenset(one) for one in found.values()}) == 1, found
        return found["own", "api"]

    def delivery(self, point=0, duration="PT12H"):
        request = {
            "requestId": "r",
            "requestor": "app",
            "measurementPoint": self.ids[point],
            "boundingInterval": {"dtStart": FIRST, "duration": "PT48H"},
            "duration": duration,
        }
        reply = self.session.post(self.site + DELIVERY_URL, json={"EiRequestDelivery": request})
        streams = streams_of(reply.json().get("EiReplyDelivery", {}))
        return [wh // 1000 for stream in streams for wh in stream] or reply.status_code


@pytest.mark.parametrize("scope", ["usage account", GREEN_BUTTON])
def test_each_narrowing_binds_old_tokens_and_new(live_server, scope):
    app = App(live_server.url, scope)
    flow = app.flow

    def after(**choices):
        assert "Saved." in flow.change(**choices).text
        with_old_token = app.reads()
        app.refresh()
        assert app.reads() == with_old_token
        return with_old_token

    assert app.reads() == {1, 2, 3, 5, 20, 50}
    assert app.delivery(point=1) == [50] * 4
    assert after(points=[flow.tenancy.point_id]) == {1, 2, 3, 5, 20}
    assert app.delivery(point=1) == 404
    assert after(measures=[DELIVERED.key]) == {1, 2, 3, 5}
    assert app.delivery() == [1, 2, 3, 5]
    assert after(history="date", history_date="2026-01-06") == {3, 5}
    assert app.delivery() == [3, 5]
    assert after(detail="daily") == {8}
    assert (app.delivery(), app.delivery(duration="PT24H")) == (400, [8])

    named = [app.site + USAGE_URL, f"{app.site}/api/v1/points", app.first["customerResourceURI"]]
    assert all("Shop" in app.session.get(url).text for url in named)
    flow.change(account=None, bills=None, until="30")
    assert not any("Shop" in app.session.get(url).text for url in named)
    assert app.session.get(named[-1]).status_code == 403
    tokens, consent = app.refresh(), flow.customer.authorisations.get()
    assert "customerResourceURI" not in tokens
    days = (timezone.localdate(timezone=app.barn.zone) - consent.history_start).days
    assert tokens["scope"] == (
        f"FB=1_3_4_5;HistoryLength={days * 86400};IntervalDuration=86400;"
        f"PreferredAuthEndDate={consent.expires_at.timestamp():.0f}"
        if scope == GREEN_BUTTON
        else "usage"
    )
    resource = app.whole.get(tokens["authorizationURI"]).text
    assert f"<scope>{tokens['scope']}</scope>" in resource
    assert f"<updated>{consent.amended_at:%Y-%m-%dT%H:%M:%SZ}" in resource
    assert "customerResourceURI" not in resource

    flow.browser.post(f"/sharing/{consent.pk}/revoke/")
    assert app.session.get(named[0]).status_code == app.delivery() == 401
    with pytest.raises(OAuthError, match="invalid_grant"):
        app.refresh()
