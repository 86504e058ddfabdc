import io
from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from market.cts.notices import notify
from market.models import MeasurementPoint, Party, Statement, Transaction
from market.settlement.issuing import settle
from market.trading.queries import open_tenders
from portal.accounts.models import User
from portal.privacy import requests
from portal.privacy.erasure.erasing import CannotErase, ImportUnderWay, erase_customer
from portal.privacy.erasure.markers import Markers
from portal.privacy.models import Erasure
from tests.bills import stored_bills
from tests.factories import at, instant, make_customer, run, store, stored
from tests.feeds import bearer
from tests.importing.test_nem12 import workbook
from tests.mailbox import delivered
from tests.market.settlement.steps import trade
from tests.market_factories import make_agent, make_party
from tests.market_orders import place
from tests.privacy.story import (
    ACCOUNT,
    CUSTOMERS,
    EMAIL,
    MARKERS,
    MOVED_IN,
    MOVED_OUT,
    NAME,
    NOW,
    TRADED_ON,
    places_that_hold,
    send_file,
    usage_csv,
)
from usage.audit.models import AuditEntry
from usage.editing.undo import undo
from usage.intake.models import Submission
from usage.intake.receiving import receive
from usage.models import Customer, Flag, Source
from usage.series.periods import HOUR, Period
from usage.sharing.models import Notification
from usage.sharing.notifications.gathering import gather
from usage.sharing.notifications.receivers import set_receiver

HERS = Period.between(MOVED_IN, MOVED_OUT)


def readings(story):
    return [(one.start, one.quantity) for own in stored(story.point).values() for one in own]


def not_hers(found):
    return [(start, wh) for start, wh in found if not HERS.start <= start < HERS.end]


def books():
    return list(Transaction.objects.order_by("pk").values()), list(Statement.objects.values())


def test_no_table_or_file_names_the_person_afterwards(story):
    now = timezone.now()
    asked = requests.ask(
        customer=story.customer, user=story.user, kind="erasure", message=f"I am {NAME}", now=now
    )
    before = places_that_hold(MARKERS)
    assert before >= {
        *("accounts_user", "accounts_invitation", "django_admin_log", "intake_submission"),
        *("jobs_job", "mail_message", "market_party", "market_tender", "market_scheduleversion"),
        *("privacy_privacyrequest", "usage_source", "usage_usagesummary", "usage_customer"),
    }
    assert sum(place.startswith("file") for place in before) == 4
    assert places_that_hold(["7654321", "7.654321", "7654.321"])

    requests.confirm_erasure(asked, now=now)
    assert requests.carry_out(asked, now=now) == "waiting"
    assert "Your data is being erased" in [m.subject for m in delivered() if m.to == [EMAIL]]
    delivered(now + timedelta(minutes=1))

    assert places_that_hold([*MARKERS, "7654321", "7.654321", "7654.321"]) == set()
    asked.refresh_from_db()
    assert asked.state == "done"
    assert AuditEntry.objects.get(action="privacy.erased").customer_id == story.customer.pk
    assert story.client.get("/privacy/").status_code == 302
    kept = Submission.objects.exclude(file="")
    assert [one.name for one in kept if one.file.read()] == ["only-sam.csv"]


def test_other_tenants_keep_everything_and_no_undo_brings_her_back(story):
    before = readings(story)
    erase_customer(story.customer, now=NOW)
    assert readings(story) == not_hers(before) != before
    assert [one.tariff for one in stored_bills()] == ["Sam's tariff"]
    assert [one.mrid for one in story.landlord.customers.all()] == ["AFTER-1"]
    assert not User.objects.filter(pk=story.user.pk).exists()

    for name in ("second.csv", "first.csv"):
        undo(Source.objects.get(name=name), sender="staff", now=NOW)
        assert dict(readings(story)).keys() == dict(not_hers(before)).keys()
        assert readings(story)[0][1] == 1000
    store(story.point, run("2025-04-01T18:00", HOUR, [1001]))
    assert not Flag.objects.filter(kind="gap", status="open").exists()


def test_the_books_are_settled_first_and_then_stand(story):
    trades, _ = books()
    erase_customer(story.customer, now=NOW)
    hers = Statement.objects.get(party=story.party, span="day", day=TRADED_ON)
    # She bought 5 kWh at 12 cents and used 48, so 43 were imbalance at 10 cents.
    assert (hers.trades, hers.imbalance) == ("0.60", "4.30")
    assert books()[0] == trades
    assert not open_tenders(now=NOW).exists()
    assert Party.objects.get(pk=story.party.pk).customer is None

    days = list(Statement.objects.filter(party=story.party, span="day").values())
    settle(story.terms, now=NOW + timedelta(days=1))
    assert list(Statement.objects.filter(party=story.party, span="day").values()) == days
    assert Statement.objects.get(party=story.rival, span="day").trades == "-0.60"


def test_issued_statements_do_not_change_even_an_aggregators(story):
    MeasurementPoint.objects.update(party=make_party("aggregator"))
    settle(story.terms, now=NOW)
    before = books()
    erase_customer(story.customer, now=NOW)
    settle(story.terms, now=NOW)
    assert books() == before


def test_a_bilateral_counterpartys_messages_stop_naming_her(story):
    story.rival.agent = make_agent()
    story.rival.save()
    set_receiver(story.rival.agent, url="https://rival.example/hook", now=NOW)
    story.rival.listeners.create(market=story.market, third_party=story.rival.agent)
    when = {"start": instant("2025-04-01"), "now": MOVED_IN, "counterparty": story.rival}
    offer = place(story.market, story.party, mrid="zelda-2", **when)
    deal = Transaction.objects.create(
        instrument=offer.instrument,
        buyer=story.party,
        seller=story.rival,
        buy_tender=offer,
        bilateral=True,
        price=100,
        quantity=10,
        traded_at=MOVED_IN,
    )
    notify(transactions=[deal])
    told = Notification.objects.get(topic="transaction")
    assert "quuxley" in told.body
    assert "zelda-2" in told.body
    erase_customer(story.customer, now=NOW)
    told.refresh_from_db()
    assert told.body.count(Party.objects.get(pk=story.party.pk).mrid) == 2
    assert places_that_hold(MARKERS) == set()


def test_a_workbook_is_searched_inside(file_store):
    send_file(workbook(CUSTOMERS), "hers.xlsx")
    send_file(workbook("customer,point,commodity\nOTHER-1,P9,gas\n"), "others.xlsx")
    erase_customer(Customer.objects.get(mrid=ACCOUNT), now=NOW)
    assert [one.name for one in Submission.objects.exclude(file="")] == ["others.xlsx"]


def test_an_unsettled_trade_refuses_it_and_changes_nothing(story):
    trade(story.market, story.rival, story.party, 1, 2000, day=NOW.date() + timedelta(days=3))
    before = places_that_hold(MARKERS)
    with pytest.raises(CannotErase, match="from 2025-04-11 00:00 UTC"):
        erase_customer(story.customer, now=NOW)
    assert places_that_hold(MARKERS) == before
    assert Party.objects.get(pk=story.party.pk).status == "active"
    erase_customer(story.customer, now=at("2025-04-11"))
    assert story.party.statements.filter(day="2025-04-09").exists()


def test_a_meter_in_the_market_today_must_leave_it_and_be_settled(story):
    story.tenancy.point.tenancies.filter(start=MOVED_OUT).delete()
    story.tenancy.end = None
    story.tenancy.save()
    asked = requests.ask(customer=story.customer, user=None, kind="erasure", message="", now=NOW)
    with pytest.raises(requests.Refused, match="from 2025-04-08 00:00 UTC"):
        requests.confirm_erasure(asked, now=NOW)
    requests.stop_trading(asked, now=NOW)
    requests.confirm_erasure(asked, now=at("2025-04-08"))
    assert requests.carry_out(asked, now=at("2025-04-09")) == "erased"


def test_the_third_party_is_cut_off_and_told(story):
    now = timezone.now()
    gather(now=now)
    Notification.objects.all().delete()
    erase_customer(story.customer, now=now)
    gather(now=now)
    news = Notification.objects.get().news
    assert story.consent.pk in news["authorisations"]
    assert news["withdrawals"]
    assert story.reader.get("/openade/v1/usage").status_code == 401
    listed = bearer(story.third_party).get("/espi/1_1/resource/Authorization")
    assert b"<status>0</status>" in listed.getvalue()


def test_a_crash_changes_nothing_or_is_finished_by_a_repeat(story):
    before = places_that_hold(MARKERS)
    with (
        mock.patch.object(User, "delete", side_effect=PermissionError),
        pytest.raises(PermissionError),
    ):
        erase_customer(story.customer, now=NOW)
    assert places_that_hold(MARKERS) == before
    with mock.patch("os.remove", side_effect=PermissionError), pytest.raises(PermissionError):
        erase_customer(story.customer, now=NOW)
    assert places_that_hold(MARKERS)
    for _ in range(2):
        erase_customer(story.customer, now=NOW)
    assert places_that_hold(MARKERS) == set()
    assert AuditEntry.objects.filter(action="privacy.erased").count() == 1


def test_it_waits_for_a_queued_file_that_names_her(story):
    file = io.BytesIO(CUSTOMERS.encode())
    receive(file, name="later.csv", door="api", sender="test", options={}, now=NOW)
    with pytest.raises(ImportUnderWay):
        erase_customer(story.customer, now=NOW)


def test_a_later_import_makes_a_new_customer(story):
    erase_customer(story.customer, now=NOW)
    send_file(CUSTOMERS, "customers.csv")
    again = Customer.objects.get(mrid=ACCOUNT)
    assert again.pk != Erasure.objects.get().customer_id
    assert not again.users.exists()
    assert readings(story) == not_hers(readings(story))


def test_a_point_keeps_the_id_that_a_later_tenants_readings_arrive_under(file_store):
    send_file(CUSTOMERS.replace(",P1,", f",{ACCOUNT},"), "customers.csv")
    erase_customer(Customer.objects.get(mrid=ACCOUNT), now=NOW)
    assert (
        Customer.objects.get(mrid="AFTER-1").agreements.get().tenancies.get().point.mrid == ACCOUNT
    )


def test_a_short_account_number_takes_nothing_of_anybody_elses(file_store):
    send_file(usage_csv(MOVED_IN, [1, 1], "P-1"), "day 1.csv", customer="other")
    before = list(Submission.objects.values()), list(Source.objects.values())
    erase_customer(make_customer("1"), now=NOW)
    assert (list(Submission.objects.values()), list(Source.objects.values())) == before


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("ZOË_o'neil-2025.csv", "[erased]-2025.csv"),
        ("for AB 1234, not AB-12345", "for [erased], not AB-12345"),
        ({"start": "AB-1234", "a": ["ab1234"]}, {"start": "AB-1234", "a": ["[erased]"]}),
    ],
)
def test_markers_match_whole_words_however_they_are_joined(text, left):
    assert Markers(["Zoë O'Neil", "AB-1234", "", "--"]).removed_from(text) == left
