from django.urls import include, path, re_path

from market.pages import auctions, downloads, joining, overview, prices, statements, trades

app_name = "market"
urlpatterns = [
    path("calendar/", include("market.calendar.urls")),
    path("", overview.overview, name="overview"),
    path("auctions/<int:pk>/", auctions.auction, name="auction"),
    path("day/", include("market.pages.days.urls")),
    path("schedule/", include("market.pages.schedules.urls")),
    path("tenders/", include("market.pages.tenders.urls")),
    path("prices/", prices.prices, name="prices"),
    path("prices/ticker/", prices.ticker, name="ticker"),
    path("trades/", trades.trades, name="trades"),
    path("trades/positions/", trades.positions, name="positions"),
    path("trades/download/", downloads.trades_file, name="trades-file"),
    path("trades/positions/download/", downloads.position_file, name="position-file"),
    path("join/", joining.join, name="join"),
    path("leave/", joining.leave, name="leave"),
    path("statements/", statements.statements, name="statements"),
    re_path(
        r"^statements/(?P<month>[0-9]{4}-[0-9]{2})/$", statements.month, name="statement-month"
    ),
    re_path(
        r"^statements/(?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2})/$", statements.day, name="statement-day"
    ),
    path("switch/", joining.switch, name="switch"),
]
