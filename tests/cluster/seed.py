"""What every cluster starts with. It runs in the installation's own process."""

import json

from django.utils import timezone

from tests import factories, feeds
from tests.market_factories import make_market, make_party, trading_token
from tests.sharing.flow import register
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem
from usage.sharing.notifications.receivers import set_receiver
from usage.sharing.operations import issue_access_token


def seed():
    now = timezone.now()
    user = factories.make_user()
    factories.make_user("other@example.com")
    point = factories.make_point("home")
    factories.store(point, factories.run("2026-01-01", 3600, [1000] * 48))
    tenancy = factories.move_in(factories.make_customer(user=user), point)
    asker, secret = register(name="Asker")
    reader, limited = register(name="Reader")[0], register(name="Limited")[0]
    feeds.share(reader, tenancy)
    set_receiver(reader, url="http://127.0.0.1/set-by-the-cluster", now=now)
    limited.rate_limit = 5
    limited.save()
    make_market()
    made = {
        "key": issue_key(MeterSystem(name="head-end")),
        "client": [asker.client_id, secret],
        "reader": issue_access_token(third_party=reader, now=now),
        "limited": issue_access_token(third_party=limited, now=now),
        "buy": trading_token(make_party("buyer")),
        "sell": trading_token(make_party("seller")),
    }
    print(json.dumps(made))
