"""A customer in an hourly market in Chicago, the morning before the day that is traded."""

from datetime import date

from django.utils.html import strip_tags

from market.models import SettlementTerms
from market.schedules.versions import save_schedule
from market.trading.instruments import starts_of_day
from tests.factories import at, make_customer, make_point, make_user, move_in
from tests.market_factories import make_market, make_party
from tests.market_orders import place
from usage.series.periods import HOUR, to_datetime
from usage.series.runs import Run

ORDINARY, SHORT, LONG = date(2027, 3, 2), date(2027, 3, 14), date(2027, 11, 7)


class Visit:
    def __init__(self, day=ORDINARY):
        self.day, self.query = day, f"?market=hourly&date={day}"
        self.market = make_market(time_zone="America/Chicago", bilateral_ok=True)
        self.starts = list(starts_of_day(self.market, day))
        self.now = to_datetime(self.starts[0] - 15 * HOUR)
        self.user, self.point = make_user(), make_point(time_zone="America/Chicago")
        customer = make_customer(user=self.user)
        self.party, self.rival = make_party(customer=customer), make_party("windmill")
        self.party.measurement_points.create(
            tenancy=move_in(customer, self.point), joined_at=at("2027-01-01")
        )
        SettlementTerms.objects.create(
            resource=self.market.product.resource,
            time_zone="America/Chicago",
            price_market=self.market,
            prices=SettlementTerms.Prices.TRADES,
            first_day=day,
        )

    def tender(self, party, *terms, hour=0, **fields):
        return place(self.market, party, *terms, start=self.starts[hour], now=self.now, **fields)

    def plan(self, watt_hours, party=None):
        run = Run(self.starts[0], HOUR, watt_hours)
        return save_schedule(
            party or self.party, [run], period=run.period, origin="typed", sender="", now=self.now
        )

    def meter(self, watt_hours, days_before=0):
        return Run(self.starts[0] - days_before * 24 * HOUR, HOUR, watt_hours)


def words(response):
    return " ".join(strip_tags(response.content.decode().replace("<", " <")).split())
