from django.apps import AppConfig


class MarketConfig(AppConfig):
    name = "market"

    def ready(self) -> None:
        from market.cts.notices import notify
        from market.trading.signals import traded

        traded.connect(notify)
