from datetime import timedelta

import pytest
from django.utils import timezone

from tests.factories import make_user
from tests.mailbox import delivered
from tests.sharing.flow import Flow
from usage.models import Tenancy
from usage.sharing import emails
from usage.sharing.operations import amend_authorisation, revoke_authorisation


def day(number):
    return timezone.now() + timedelta(days=number)


def reminders(now):
    emails.remind(now=now)
    return sum("ends soon" in one.subject for one in delivered())


def test_every_login_hears_of_a_grant_a_change_and_a_revocation(db):
    flow = Flow.start(name="Tom & Jerry's\nBcc: x@example.com")
    flow.customer.users.add(
        make_user("partner@example.com"),
        make_user("left@example.com", is_active=False),
        make_user("mistyped@example.com", email_unproven=True),
    )
    flow.tokens()
    pk = flow.customer.authorisations.get().pk
    flow.change(detail="daily")
    flow.change()
    for _ in range(2):
        flow.browser.post(f"/sharing/{pk}/revoke/")
    sent = delivered()
    assert (
        sorted(one.to[0] for one in sent) == ["login@example.com"] * 3 + ["partner@example.com"] * 3
    )
    granted, changed, revoked = (one for one in sent if one.to == ["partner@example.com"])
    assert (
        granted.subject == "You have given Tom & Jerry's Bcc: x@example.com access to your account"
    )
    for words in (
        "Agreed by: login@example.com",
        "To find you a tariff.",
        f"/sharing/{pk}/receipt/",
    ):
        assert words in granted.body
    assert "- Limited to daily totals" in changed.body
    assert "Revoked by login@example.com" in revoked.body


def test_one_reminder_before_each_end(flow):
    consent = flow.grant(expires_at=day(30))
    assert [reminders(day(n)) for n in (22, 24, 25)] == [0, 1, 1]
    amend_authorisation(consent, user=flow.user, now=day(26), expires_at=day(60))
    assert [reminders(day(n)) for n in (27, 54, 55, 61)] == [1, 2, 2, 2]


def test_the_job_runner_sends_it(flow):
    consent = flow.grant(expires_at=day(2), notify=False)
    (reminder,) = delivered()
    assert f"/sharing/{consent.pk}/change/" in reminder.body
    assert not emails.ending_soon(timezone.now()).exists()


@pytest.mark.parametrize("ending", ["revoked", "moved", "expired"])
def test_no_reminder_of_what_has_ended(flow, ending):
    consent = flow.grant(expires_at=day(-1 if ending == "expired" else 2))
    if ending == "revoked":
        revoke_authorisation(consent, now=timezone.now())
    elif ending == "moved":
        Tenancy.objects.update(end=timezone.now())
    assert reminders(timezone.now()) == 0
