"""An installation with some of everything, and a caller of each kind who can reach it."""

from django.core.cache import cache
from django.test import Client

from market.models import SettlementTerms
from market.settlement.issuing import issue_statement
from tests import factories as f
from tests.bills import bill, store_bills
from tests.design.sites import Trader
from tests.developers import portal
from tests.market.settlement.steps import DAY
from tests.market_factories import trading_token
from tests.roles.world import add_one_of_everything
from tests.sharing import flow
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem
from usage.sharing.operations import grant_authorisation, issue_access_token
from usage.sharing.personal_tokens import make_token
from usage.sqlite import sidefile


class World:
    def __init__(self, time_machine):
        self.trader = trader = Trader()
        time_machine.move_to(trader.now, tick=False)
        SettlementTerms.objects.update(first_day=DAY)
        add_one_of_everything(1)
        trader.fill([0, 1])
        f.store(trader.point, trader.meter([900] * 48, days_before=3), name="earlier")
        store_bills(trader.point, bill("2027-01-01", "2027-02-01"))
        trader.plan([1000] * 24, trader.rival)
        trader.tender(trader.rival, "sell", 1, 400)
        issue_statement(trader.rival, trader.day, now=trader.settle())
        self.app, self.secret = flow.register(allowed_scopes=("usage", "account", "trade"))
        self.consent = grant_authorisation(
            third_party=self.app,
            customer=trader.party.customer,
            user=trader.user,
            scope="usage account",
            now=trader.now,
        )
        own = {"third_party": self.app, "now": trader.now}
        self.tokens = {
            "third party": issue_access_token(authorisation=self.consent, **own),
            "client": issue_access_token(**own),
            "trader": trading_token(trader.rival),
            "delegate": trading_token(trader.party),
            "personal token": make_token(user=trader.user, name="Script", now=trader.now),
            "meter system": issue_key(MeterSystem.objects.get()),
        }
        developer = portal.sign_up()
        portal.register(developer)
        self.cookies = {
            "anonymous": {},
            "customer": _cookies(_logged_in(trader.user)),
            "staff": _cookies(_logged_in(trader.staff)),
            "developer": _cookies(developer),
        }
        self.sessions = sidefile.run("SELECT * FROM session") if sidefile.is_used() else []

    def client(self, who):
        """A new one each time, so that no input depends on those before it."""
        cache.clear()  # It counts attempts and requests.
        for row in self.sessions:  # No rollback reaches them, and an input may have logged out.
            sidefile.run("REPLACE INTO session VALUES (?, ?, ?)", row, durable=False)
        if who in self.tokens:
            return Client(headers={"Authorization": f"Bearer {self.tokens[who]}"})
        client = Client()
        client.cookies.load(self.cookies[who])
        return client


def _logged_in(user):
    client = Client()
    client.post("/accounts/login/", {"login": user.email, "password": f.PASSWORD})
    assert client.session["_auth_user_id"] == str(user.pk)
    return client


def _cookies(client):
    return {name: cookie.value for name, cookie in client.cookies.items()}
