from django.urls import include, path

from market.pages import auctions, joining, overview, prices, trades

app_name = "market"
urlpatterns = [
    path("calendar/", include("market.calendar.urls")),
    path("", overview.overview, name="overview"),
    path("auctions/<int:pk>/", auctions.auction, name="auction"),
    path("prices/", prices.prices, name="prices"),
    path("prices/ticker/", prices.ticker, name="ticker"),
    path("trades/", trades.trades, name="trades"),
    path("trades/positions/", trades.positions, name="positions"),
    path("join/", joining.join, name="join"),
    path("leave/", joining.leave, name="leave"),
    path("switch/", joining.switch, name="switch"),
]
