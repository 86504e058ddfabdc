"""The quick ways to ask the database, against the ORM's usual ones."""

from datetime import timedelta

import pytest

from tests import factories, feeds
from tests.factories import NOW, at
from usage.access import readable
from usage.models import Source
from usage.series.periods import to_instant
from usage.sharing import callers, reach
from usage.sharing.models import Reach
from usage.sharing.operations import register_third_party
from usage.storage.loading import Instant, snapshot

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    "text",
    ["1900-01-01", "1969-12-31T23:59:59.5", "2026-03-08T07:59:59.999999", "2199-12-31T23:59:59"],
)
def test_a_time_column_as_an_instant(text):
    Source.objects.create(name="test", arrived_at=at(text))
    assert Source.objects.values_list(Instant("arrived_at")).get() == (to_instant(at(text)),)


@pytest.mark.parametrize("few", [1, 100])
def test_a_snapshot_changes_no_answer_and_remembers_nothing_after_it(monkeypatch, few):
    monkeypatch.setattr(callers, "FEW", few)
    monkeypatch.setattr(callers._some_live_points, "_written", {})  # Its SQL has FEW in it.
    party, _ = register_third_party(name="App", purpose="Testing")
    later = NOW + timedelta(days=2)
    terms = [
        {"measures": [factories.DELIVERED], "history_start": NOW.date()},
        {"daily_only": True, "scope": "usage account"},
        {"expires_at": NOW + timedelta(days=1)},
    ]
    grants = []
    for number, own in enumerate(terms):
        home = feeds.household(f"c{number}", time_zone="Asia/Kathmandu")
        factories.store(home.point, factories.run("2026-06-01", 900, [1]))
        grants.append(feeds.share(party, home, now=NOW, **own))
    caller = callers.ThirdPartyCaller(party, frozenset({"usage", "account"}))

    def check(now, count):
        plain = readable(caller, now=now)
        with snapshot():
            assert readable(caller, now=now) == plain
            one = [plain[0].tenancy.pk]
            assert readable(caller, now=now, tenancy_ids=one) == plain[:1]
        with reach.cursor_snapshot(caller, now=now):
            assert Reach.objects.filter(live=True).count() == len(plain) == count

    check(NOW, 3)
    check(later, 2)
    grants[1].daily_only = False
    grants[1].save()
    check(later, 2)
    assert Reach.objects.get(authorisation=grants[1]).terms_sequence
    grants[0].revoked_at = later
    grants[0].save()
    check(later, 1)
