from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.alerts.homes import HIGH, USUAL, home, read
from tests.factories import NOW, RECEIVED, make_user
from tests.mailbox import delivered
from usage.alerts import checking, choices
from usage.alerts.checking import check
from usage.alerts.models import Alert, Subscription
from usage.mail.models import Message
from usage.models import Tenancy

pytestmark = pytest.mark.django_db
DAY = timedelta(days=1)


@pytest.fixture
def user():
    return make_user()


def test_the_job_sends_one_email_that_links_to_the_day(user, settings):
    settings.METERPORT_URL = "https://m.example"
    read(home(user, "p&1", name="Zoë's <flat>"), [USUAL] * 28 + [HIGH])
    (email,) = delivered(NOW)
    assert (email.to, email.subject) == ([user.email], "High electricity use on Sunday 31 May")
    assert "Zoë's <flat>" in email.body
    assert "<flat>" not in email.alternatives[0].content
    assert "You used 36 kWh. A usual day is about 12 kWh." in email.body
    assert "https://m.example/usage/?point=p%261&view=day&date=2026-05-31\n" in email.body
    assert email.extra_headers["List-Unsubscribe"].strip("<>") in email.body


def test_nothing_is_sent_unless_asked_for_or_about_export(user):
    read(home(user, kind=None), [USUAL] * 28 + [HIGH])
    read(home(user, "solar"), [USUAL] * 28 + [HIGH], measure=RECEIVED)
    assert check(now=NOW) == 0


def test_an_episode_is_told_once_whatever_is_imported_or_switched(user):
    tenancy = home(user)
    read(tenancy, [USUAL] * 28 + [HIGH])
    assert [check(now=NOW), check(now=NOW)] == [1, 0]
    read(tenancy, [USUAL] * 28 + [HIGH])
    read(tenancy, [HIGH, [1600] * 24])  # A correction that starts it a day sooner.
    Subscription.objects.all().delete()
    choices.choose(user, shown=[], on=[f"{tenancy.pk}-high_day"], now=NOW)
    assert check(now=NOW) == 0
    raised = []
    for days, values in enumerate([HIGH, USUAL, USUAL, USUAL, [9000] * 24], 1):
        read(tenancy, [values], until=NOW + days * DAY)
        raised.append(check(now=NOW + days * DAY))
    assert raised == [0, 0, 0, 0, 1]
    assert Message.objects.count() == 2


def test_a_backfill_is_history_but_a_late_day_is_news(user):
    tenancy = home(user)
    read(tenancy, ([USUAL] * 29 + [HIGH]) * 4 + [USUAL], until=NOW - 6 * DAY)
    read(tenancy, [USUAL] * 5)
    assert check(now=NOW) == 0
    read(tenancy, [HIGH], until=NOW - 5 * DAY)
    assert check(now=NOW) == 1
    assert Alert.objects.get().day == (NOW - 6 * DAY).date()


def test_a_day_is_judged_once_it_is_over_in_the_points_zone(user):
    midnight = NOW - timedelta(hours=9)
    read(home(user, time_zone="Asia/Tokyo"), [USUAL] * 28 + [HIGH], until=midnight)
    assert [check(now=midnight - timedelta(seconds=1)), check(now=midnight)] == [0, 1]
    assert Alert.objects.get().summary.startswith("You used 36 kWh")


def test_a_leak_that_outlasts_the_look_back_is_still_one_email(user):
    tenancy = home(user, kind="constant_flow", commodity="water")
    read(tenancy, [[0] * 24, [0] * 22 + [2, 2], [5] * 24])
    (email,) = delivered(NOW)
    assert "26 hours without a break: 124 gal in all, and never less than 2 gal" in email.body
    assert "date=2026-05-31" in email.body
    for weeks in range(1, 16):
        now = NOW + weeks * 7 * DAY
        read(tenancy, [[5] * 24] * 7, until=now)
        checking.prune(now=now)
        assert check(now=now) == 0
    checking.prune(now=now + 91 * DAY)
    assert not Alert.objects.exists()


@pytest.mark.parametrize(
    "change",
    [
        lambda user: Tenancy.objects.update(end=NOW),
        lambda user: Tenancy.objects.update(start=NOW - 5 * DAY),  # The history is not theirs.
        lambda user: user.customers.clear(),
        lambda user: type(user).objects.filter(pk=user.pk).update(is_active=False),
    ],
    ids=["moved out", "just moved in", "login removed", "login deactivated"],
)
def test_only_what_the_login_may_read_counts(user, change):
    tenancy = home(user)
    tenancy.agreement.customer.users.add(make_user("partner@example.com"))
    read(tenancy, [USUAL] * 28 + [HIGH])
    change(user)
    assert check(now=NOW) == 0


def test_each_login_is_told_and_erasure_leaves_nothing(user):
    tenancy, partner = home(user), make_user("partner@example.com")
    tenancy.agreement.customer.users.add(partner)
    choices.choose(partner, shown=[], on=[f"{tenancy.pk}-high_day"], now=NOW)
    read(tenancy, [USUAL] * 28 + [HIGH])
    assert check(now=NOW) == 2
    partner.delete()
    assert Alert.objects.count() == Subscription.objects.count() == 1
    tenancy.delete()
    assert Alert.objects.count() == Subscription.objects.count() == 0


def test_queries_do_not_grow_with_subscriptions_and_no_news_costs_two(django_assert_num_queries):
    counts = []
    for names in ("a", "bcde"):
        for name in names:
            read(home(make_user(f"{name}@example.com"), name), [USUAL] * 15)
        with CaptureQueriesContext(connection) as queries:
            check(now=NOW)
        counts.append(len(queries))
    assert counts[0] == counts[1] > 2
    with django_assert_num_queries(2):
        check(now=NOW + timedelta(minutes=1))


def test_an_unproven_address_is_not_written_to():
    read(home(make_user(email_unproven=True)), [USUAL] * 28 + [HIGH])
    assert check(now=NOW) == 1
    assert not Message.objects.exists()
