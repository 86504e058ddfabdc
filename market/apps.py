from django.apps import AppConfig


class MarketConfig(AppConfig):
    name = "market"

    def ready(self) -> None:
        from market.cts.notices import notify
        from market.settlement.meters import release_points
        from market.trading.signals import traded
        from usage.sharing.signals import points_removed

        traded.connect(notify)
        points_removed.connect(release_points)
