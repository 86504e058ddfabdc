"""The `?market=` and `?date=` of a page's address, so that what it shows can be bookmarked."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from urllib.parse import urlencode

from django.http import Http404, HttpRequest

from market.models import Market
from market.trading.instruments import instruments_of_day, trading_date
from usage.pages.forms import SpanForm
from usage.series.days import day_period
from usage.series.periods import Period, to_instant


class BadAddress(Exception):
    """The pages' decorators answer 400 with its words."""


@dataclass(frozen=True, slots=True)
class MarketDay:
    """A trading day. As `day` in a context, it is what market/_day_controls.html shows."""

    market: Market
    markets: list[Market]
    today: date
    date: date

    @property
    def intervals(self) -> list[Period]:
        return instruments_of_day(self.market, self.date)

    @property
    def period(self) -> Period:
        whole, offset = day_period(self.date, self.market.zone), self.market.time_offset
        return Period(whole.start + offset, whole.end + offset)

    @property
    def query(self) -> str:
        return day_query(self.market, self.date)

    @property
    def previous_url(self) -> str:
        return day_query(self.market, self.date - timedelta(days=1))

    @property
    def next_url(self) -> str:
        return day_query(self.market, self.date + timedelta(days=1))

    @property
    def market_urls(self) -> list[tuple[Market, str]]:
        return [(market, day_query(market, self.date)) for market in self.markets]


def day_query(market: Market, day: date) -> str:
    return "?" + urlencode({"market": market.mrid, "date": day.isoformat()})


def all_markets() -> list[Market]:
    return list(Market.objects.select_related("product__resource").order_by("pk"))


def chosen_market(request: HttpRequest, markets: list[Market]) -> Market:
    """The one that the address names, or else the first."""
    wanted = request.GET.get("market")
    for market in markets:
        if not wanted or market.mrid == wanted:
            return market
    raise Http404


def chosen_day(request: HttpRequest, *, now: datetime, days_ahead: int = 0) -> MarketDay:
    """The market and date in the address. With no date, it is `days_ahead` of that zone's today."""
    markets = all_markets()
    market = chosen_market(request, markets)
    form = SpanForm({"date": request.GET.get("date")})
    if not form.is_valid():
        raise BadAddress(form.errors["date"][0])
    today = trading_date(market, to_instant(now))
    day = form.cleaned_data["date"] or today + timedelta(days=days_ahead)
    return MarketDay(market, markets, today=today, date=day)
