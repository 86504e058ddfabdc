"""A trader and a developer who start with nothing, and the pages that they can see."""

from datetime import timedelta

from django.utils import timezone

from market.models import Instrument, Market
from market.settlement.issuing import issue_statement
from market.trading.clearing import clear_auctions
from tests.developers.portal import consent, page_of, register, sign_up
from tests.factories import make_user, store
from tests.market_factories import make_market, make_party
from tests.market_orders import place
from tests.market_visits import Visit
from usage.sharing.notifications.models import Notification


class Trader(Visit):
    def __init__(self):
        super().__init__()
        Market.objects.update(publishes_depth=True)
        self.auction = make_market("ahead", engine="auction", time_zone="America/Chicago")
        self.staff = make_user("staff@example.com", is_staff=True, is_superuser=True)

    def fill(self, hours):
        """A plan, trades, tenders and offers in these hours, with a new rival for each."""
        for hour in hours:
            rival = make_party(f"rival-{hour}")
            self.plan([3000 + 500 * n for n in range(24)])
            self.tender(rival, "sell", 5, 1000 + 40 * hour, hour=hour)
            self.tender(self.party, "buy", 3, 1000 + 40 * hour, hour=hour)
            self.tender(self.party, "buy", 2, 500, hour=hour)
            self.tender(rival, "sell", 4, 900, hour=hour, counterparty=self.party)
            when = {"start": self.starts[0], "now": self.now}
            place(self.auction, rival, "sell", 4, 800 + 90 * hour, **when)
            place(self.auction, self.party, "buy", 3, 1500 - 70 * hour, **when)
        store(self.point, self.meter([2500] * (max(hours) + 1)), name=f"to {max(hours)}")

    def settle(self):
        """Gives a time by which the day has its statement."""
        later = self.now + timedelta(days=40)
        clear_auctions(now=later)
        assert issue_statement(self.party, self.day, now=later)
        return later

    def lists(self):
        by_day = ("day", "schedule", "prices", "trades/positions")
        plain = ("tenders", "tenders/offers", "trades", "schedule/versions")
        return [f"/market/{name}/{self.query}" for name in by_day] + [
            f"/market/{name}/" for name in plain
        ]

    def statements(self):
        return [f"/market/statements/{end}" for end in ("", f"{self.day:%Y-%m}/", f"{self.day}/")]

    def details(self):
        return [
            "/market/",
            f"/market/tenders/new/{self.query}",
            f"/market/tenders/day/{self.query}&draft=1",
            f"/market/tenders/offers/{self.party.offers.last().pk}/",
            f"/market/schedule/versions/{self.party.schedule_versions.last().pk}/",
            "/market/join/",
        ]

    def for_staff(self):
        auction = Instrument.objects.get(market=self.auction)
        return ["/market/statements/", f"/market/auctions/{auction.pk}/"]


class Builder:
    def __init__(self):
        self.client = sign_up()
        self.app = register(self.client)

    def fill(self, kinds):
        """Another application, a consent, calls and a notification for each sandbox customer."""
        url = page_of(self.app, "notifications/")
        self.client.post(url, {"url": "https://advice.example/hook", "style": "openade"})
        self.client.post(url + "test/")
        for kind in kinds:
            register(self.client, name=f"Advice for {kind}")
            consent(self.app, kind).get("/api/v1/usage", {"resolution": "fortnight"})
            Notification.objects.filter(topic="Test").last().attempts.create(
                attempted_at=timezone.now(), status=500, error="It answered 500"
            )

    def lists(self):
        tabs = ("", "authorisations/", "calls/", "notifications/")
        return ["/developers/", *(page_of(self.app, tab) for tab in tabs)]
