from datetime import datetime

from django.db import transaction

from market.models import Market
from portal.accounts.models import User
from portal.demo.bills import issue_bills
from portal.demo.logins import Logins, ensure_logins
from portal.demo.markets import ensure_markets
from portal.demo.models import Demo
from portal.demo.readings import top_up
from portal.demo.scenery import set_the_scene
from portal.demo.schedules import plan_days
from portal.demo.settlement import settle_household
from portal.demo.trading import trade
from portal.demo.utility import ensure_utility
from usage.models import Customer, ServiceDeliveryPoint, ServiceSupplier
from usage.sharing.models import ThirdParty


class NotADemo(Exception):
    """The installation holds real data."""


@transaction.atomic
def fill_demo(*, now: datetime) -> Logins:
    """Fill an empty installation, or bring an earlier demo up to `now`. All or nothing."""
    demo, is_new = Demo.objects.select_for_update().get_or_create(
        pk=1, defaults={"started_at": now}
    )
    if is_new:
        _refuse_real_data()
    ensure_utility(started_at=demo.started_at)
    top_up(started_at=demo.started_at, filled_until=demo.filled_until, now=now)
    issue_bills(now=now)
    demo.filled_until = now
    demo.save(update_fields=["filled_until"])
    markets = ensure_markets()
    logins = ensure_logins(demo, markets, now=now)
    trade(demo, markets, now=now)
    plan_days(now=now)
    settle_household(markets[0], now=now)
    if is_new:
        set_the_scene(now=now)
    return logins


def _refuse_real_data() -> None:
    for rows in (
        ServiceDeliveryPoint.objects.real(),
        Customer.objects.real(),
        ServiceSupplier.objects.all(),
        ThirdParty.objects.filter(approved=True),
        User.objects.real(),
        Market.objects.all(),
    ):
        if rows.exists():
            raise NotADemo(
                f"this installation holds real data ({rows.model._meta.verbose_name_plural}) and "
                "was never a demo, so nothing was changed. Set METERPORT_HOME to a new folder, "
                "with DATABASE_URL unset, to run the demo beside it."
            )
