from dataclasses import replace
from decimal import Decimal

import pytest
from django.urls import reverse

from tests.bills import bill, store_bills, stored_bills
from tests.factories import (
    DELIVERED,
    NOW,
    RECEIVED,
    import_bytes,
    instant,
    make_customer,
    make_point,
    make_user,
    move_in,
    run,
    store,
)
from tests.feeds import share
from tests.sharing.flow import register
from usage.access import Operator, readable
from usage.editing.undo import undo
from usage.formats.bills import LineItem, Measurement
from usage.models import Flag, Source, UsageSummary
from usage.reading import read_bills
from usage.series.periods import DAY, HOUR
from usage.sharing.callers import ThirdPartyCaller
from usage.storage.signals import bills_changed

pytestmark = pytest.mark.django_db

JANUARY = "2020-01-01", "2020-02-01"


def document(start=1577836800, duration=31 * DAY, amount="1234000", name="UsageSummary"):
    return f"""<feed xmlns="http://www.w3.org/2005/Atom"><entry><content>
    <{name} xmlns="http://naesb.org/espi">
    <billingPeriod><duration>{duration}</duration><start>{start}</start></billingPeriod>
    <billLastPeriod>{amount}</billLastPeriod><currency>840</currency>
    <overallConsumptionLastPeriod><powerOfTenMultiplier>3</powerOfTenMultiplier>
    <uom>72</uom><value>1</value></overallConsumptionLastPeriod>
    </{name}></content></entry></feed>"""


def take_back(report):
    return undo(Source.objects.get(pk=report.source_id), sender="staff", now=NOW)


@pytest.mark.parametrize("name", ["UsageSummary", "ElectricPowerUsageSummary"])
def test_a_file_of_only_bills_is_created_or_updated_and_can_be_read(name):
    reports = [import_bytes(document(amount=n, name=name), customer="c") for n in (1, 1, 2)]
    assert [list(r.accounts["bills"].values()) for r in reports] == [
        [1, 0, 0],
        [0, 0, 1],
        [0, 1, 0],
    ]
    assert reports[0].outcome == "imported"
    read = read_bills(readable(Operator(), now=NOW))
    assert [one.bill for one in read] == [bill(*JANUARY, amount=2)]


@pytest.mark.parametrize(
    "fault",
    [{"start": 0}, {"start": 10**13}, {"duration": -5}, {"duration": 10**9}, {"amount": "lots"}],
)
def test_nonsense_is_passed_over_with_a_notice(fault):
    report = import_bytes(document(**fault))
    assert report.warnings[0].startswith("line 2: a usage summary is passed over")
    assert (report.refusal, stored_bills()) == (None, [])


def test_undo_restores_the_earlier_bill_and_keeps_one_that_was_sent_again():
    point, old, new = make_point(), bill(*JANUARY), bill("2020-01-02", "2020-02-01", amount=5)
    first, second, third = (store_bills(point, one) for one in (old, new, new))
    take_back(second)
    assert stored_bills() == [new]
    assert take_back(third).report["bills withdrawn"] == 1
    assert stored_bills() == [old]
    take_back(first)
    assert stored_bills() == []


def test_only_changes_are_announced():
    def hear(bills, **_):
        heard.append(bills)

    point, heard = make_point(), []
    bills_changed.connect(hear)
    store_bills(point, bill(*JANUARY))
    store_bills(point, bill(*JANUARY, issued=instant("2021-01-01")))
    bills_changed.disconnect(hear)
    assert heard == [[(point.pk, bill(*JANUARY).period)]]


@pytest.mark.parametrize("bill_first", [True, False])
def test_a_bill_that_disagrees_with_the_intervals_is_flagged_until_it_is_undone(bill_first):
    point, wrong = make_point(), bill("2020-01-01", "2020-01-03", 60_000)
    report = bill_first and store_bills(point, wrong)
    store(point, run("2020-01-01", HOUR, [1000] * 48))
    report = report or store_bills(point, wrong)
    assert Flag.objects.get().detail == "the intervals add up to 48 kWh, but the bill is 60 kWh"
    take_back(report)
    store_bills(point, bill("2020-01-01", "2020-01-03", 48_000))
    assert Flag.objects.get().status == Flag.Status.MENDED


def test_what_a_third_party_sees_of_a_bill():
    def seen(**terms):
        party = register(name=str(terms))[0]
        authorisation = share(party, tenancy, **terms)
        caller = ThirdPartyCaller(party, frozenset({"usage", "account"}), authorisation.pk)
        return [read.bill for read in read_bills(readable(caller, now=authorisation.granted_at))]

    point = make_point()
    tenancy = move_in(make_customer(user=make_user()), point, start="2019-12-15")
    store(point, run("2020-01-01", HOUR, [1]), measure=RECEIVED)
    peak = Measurement(Decimal(5), "W", instant("2020-01-09T17:00"))
    item = LineItem(note="Account 77", kind=3, amount=4, measurement=peak)
    whole = bill(*JANUARY, peak=peak, tariff="Mine", items=(item,))
    store_bills(point, bill("2019-12-01", "2020-01-01"), whole)
    plain = replace(whole, tariff="", items=(replace(item, note=""),))
    assert seen(scope="usage account") == [whole]
    assert seen(measures=[DELIVERED]) == [plain]
    assert seen(measures=[RECEIVED]) == []
    daily = replace(plain, peak=None, items=(LineItem(note="", kind=3, amount=4),))
    assert seen(daily_only=True) == [daily]


def test_the_admin_shows_a_bill(admin_client):
    store_bills(make_point(), bill(*JANUARY, items=(LineItem(note="<b>", kind=5, amount=50_000),)))
    assert "12.34 USD" in admin_client.get(reverse("admin:usage_usagesummary_changelist")).text
    url = reverse("admin:usage_usagesummary_change", args=[UsageSummary.objects.get().pk])
    assert "&lt;b&gt;: 0.50 USD" in admin_client.get(url).text
