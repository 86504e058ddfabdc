"""From an import to the third party's own server, through real processes."""

import requests

from tests.feeds import parse, values
from tests.installations import PATIENCE
from tests.subscriptions.receiving import resources

SET_UP = """
from django.utils import timezone
from tests import factories, feeds
from usage.sharing.notifications.receivers import set_receiver
from usage.sharing.operations import issue_access_token, register_third_party
party, _ = register_third_party(name="App", purpose="Testing")
home, now = feeds.household(), timezone.now()
feeds.share(party, home)
set_receiver(party, url={url!r}, now=now)
factories.store(home.point, factories.run("2020-01-01", 3600, [7000]))
print(issue_access_token(third_party=party, authorisation=None, now=now))
"""


def test_serve_sends_a_url_on_its_own_address(installation, inbox):
    allowed = {"METERPORT_NOTIFY_ALLOW": "127.0.0.1"}
    site = installation.start(env=allowed)
    made = installation.run("shell", "-v0", "-c", SET_UP.format(url=inbox.url), env=allowed)
    (url,) = resources(inbox.requests.get(timeout=PATIENCE)[1])
    assert url.startswith(f"{site}/openade/v1/usage?since=")
    response = requests.get(url, headers={"Authorization": f"Bearer {made.stdout.strip()}"})
    assert values(parse(response.content)) == [7]
