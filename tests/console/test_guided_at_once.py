"""Two members of staff confirm in the same instant, each on a connection of their own."""

from datetime import date
from functools import partial

import pytest

from portal.console.guided import changes
from portal.console.guided.exchanges import Exchange
from portal.console.guided.moves import MoveIn, MoveOut
from tests.factories import NOW, at, make_customer, make_point, move_in
from tests.storage.test_concurrency import elsewhere
from usage.audit.models import AuditEntry
from usage.models import Customer, MeterInstallation, Tenancy

pytestmark = pytest.mark.django_db(transaction=True)
DAY = date(2026, 2, 1)


def confirm_at_once(*reviewed):
    def confirm(change, seen):
        try:
            changes.carry_out(change, reviewed=seen, sender="staff", now=NOW)
        except (changes.AlreadyDone, changes.CannotChange, changes.ReviewOutdated) as refusal:
            return type(refusal).__name__
        return "made"

    seen = [changes.fingerprint(change.consequences(now=NOW)) for change in reviewed]
    return sorted(elsewhere(*map(partial, [confirm] * len(seen), reviewed, seen)))


def newcomer(point, account, name="New"):
    return MoveIn(point=point, customer=Customer(mrid=account, name=name), day=DAY)


def test_of_two_changes_that_clash_one_is_made():
    """In one test, since emptying the database after each takes longer than all of them."""
    point = make_point("same")
    assert confirm_at_once(newcomer(point, "a"), newcomer(point, "a")) == ["AlreadyDone", "made"]
    point = make_point("contested")
    assert confirm_at_once(newcomer(point, "b"), newcomer(point, "c")) == ["CannotChange", "made"]
    assert Tenancy.objects.count() == Customer.objects.count() == 2
    assert AuditEntry.objects.filter(action="tenancy.moved_in").count() == 2

    old = move_in(make_customer("old"), make_point("left"), "2025-01-01T06:00")
    moves = [MoveOut(tenancy=Tenancy.objects.get(pk=old.pk), day=DAY) for _ in range(2)]
    assert confirm_at_once(*moves) == ["AlreadyDone", "made"]
    assert AuditEntry.objects.filter(action="tenancy.moved_out").count() == 1

    fit = partial(Exchange, old=None, meter_id="M", moment=at("2026-02-01"))
    exchanges = [fit(point=make_point(name)) for name in "xy"]
    assert confirm_at_once(*exchanges) == ["CannotChange", "made"]
    assert MeterInstallation.objects.count() == 1

    strangers = [newcomer(make_point(name), "one-number", name) for name in ("Ann", "Bob")]
    assert confirm_at_once(*strangers) == ["CannotChange", "made"]
    tenancy = Tenancy.objects.get(agreement__customer__mrid="one-number")
    assert tenancy.agreement.customer.name == tenancy.point.mrid
