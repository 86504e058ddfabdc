from typing import Any

from django.apps import AppConfig

# The receivers are imported late: they are slow to load, and most commands never trade.


def _notify(**sent: Any) -> None:
    from market.cts.notices import notify

    notify(**sent)


def _release_points(**sent: Any) -> None:
    from market.settlement.meters import release_points

    release_points(**sent)


class MarketConfig(AppConfig):
    name = "market"

    def ready(self) -> None:
        from market.trading.signals import traded
        from usage.sharing.signals import points_removed

        traded.connect(_notify)
        points_removed.connect(_release_points)
