import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.home.listing import home_page
from tests.bills import bill, store_bills
from tests.factories import RECEIVED, at, make_customer, make_point, make_user, move_in, run, store
from tests.feeds import share
from tests.sharing.flow import register
from usage.access import CustomerCaller
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db


@pytest.fixture
def point(customer):
    move_in(customer, point := make_point())
    return point


def page(customer, now, **query):
    caller = CustomerCaller(customer.users.get())
    return home_page(caller, now=at(now), **{"search": "", "number": ""} | query)


def card(customer, now):
    ((_, (only,)),) = page(customer, now)["accounts"]
    return only


def said(customer, now):
    return [(c.change, c.month, c.detail) for c in card(customer, now).summary.comparisons]


def days(point, start, *wh, **more):
    """Hourly readings, each day's at one level."""
    store(point, run(start, HOUR, [level for level in wh for _ in range(24)]), **more)


def test_compares_whole_days_with_the_same_days(customer, point):
    days(point, "2025-06-01", *[2000] * 30)
    days(point, "2026-05-01", *[1000] * 31)
    store(point, run("2026-06-01", HOUR, [1100] * (3 * 24 + 5)))
    assert said(customer, "2026-06-04T09:00") == [
        ("10% more than", "May 2026", "Days 1 to 3: 79.2 against 72 kWh."),
        ("45% less than", "June 2025", "Days 1 to 3: 79.2 against 144 kWh."),
    ]
    assert card(customer, "2026-06-04T09:00").summary.totals == [("Used", "84.7")]


@pytest.mark.parametrize(
    ("now", "which", "detail"),
    [
        ("2025-03-31T12:00", 0, "Days 1 to 28: 28 against 28 kWh."),
        ("2024-03-31T12:00", 0, "Days 1 to 29: 29 against 29 kWh."),
        ("2024-02-29T23:00", 1, "Days 1 to 28: 28 against 28 kWh."),
    ],
)
def test_short_months_and_leap_years(customer, point, now, which, detail):
    store(point, run("2023-01-01", DAY, [1000] * 900))
    change, _, words = said(customer, now)[which]
    assert (change, words) == ("Level with", detail)


def test_a_day_with_a_gap_is_left_out_of_both_months(customer, point):
    days(point, "2026-05-01", 1000, 9000, 1000)
    days(point, "2026-06-01", 1000)
    store(point, run("2026-06-02T01:00", HOUR, [1000] * 47, qualities=[""] * 46 + ["estimated"]))
    assert said(customer, "2026-06-04")[0] == (
        "Level with",
        "May 2026",
        "The 2 days with full readings in both: 48 against 48 kWh, with estimates.",
    )


def test_a_new_tenant_is_not_compared_with_the_last_or_on_a_few_days(customer):
    point = make_point()
    move_in(make_customer("earlier"), point, end="2026-05-09T12:00")
    move_in(customer, point, start="2026-05-09T12:00")
    days(point, "2025-06-01", *[1000] * 375)
    assert said(customer, "2026-06-11") == [
        ("", "May 2026", "Only 1 of the same days has full readings."),
        ("", "June 2025", "There are no full readings of yours for the same days."),
    ]


def test_a_new_agreement_at_the_same_point_is_one_card(customer):
    point = make_point()
    move_in(customer, point, end="2026-06-01")
    move_in(customer, point, start="2026-06-01", end="2027-01-01")
    move_in(customer, point, start="2027-01-01")
    days(point, "2026-05-01", *[1000] * 33)
    assert said(customer, "2026-06-03")[0][0] == "Level with"
    assert not page(customer, "2026-06-03")["past"]


@pytest.mark.parametrize(
    ("before", "change"), [(0, "24 kWh more than"), (-500, "36 kWh more than")]
)
def test_no_percentage_of_nothing_or_of_a_net_export(customer, point, before, change):
    net = Measure.from_key("electricity-energy-net-Wh")
    days(point, "2026-05-01", before, measure=net)
    days(point, "2026-06-01", 1000, measure=net)
    assert said(customer, "2026-06-02")[0][0] == change


def test_the_month_is_the_points_own_and_its_days_may_straddle_midnight(customer):
    move_in(customer, point := make_point(time_zone="Asia/Kolkata"))
    days(point, "2026-04-29", *[1000] * 35)
    days(point, "2026-04-29", *[10] * 35, measure=RECEIVED)
    assert said(customer, "2026-06-02T20:00")[0][2] == "Days 1 to 2: 48 against 48 kWh."
    first_night = card(customer, "2026-05-31T20:00").summary
    assert (first_night.span.title, first_night.comparisons) == ("June 2026", [])


def test_freshness_and_stale_data(customer, point):
    days(point, "2026-05-20", 1000)
    fresh, stale = card(customer, "2026-05-21T06:00"), card(customer, "2026-06-10")
    assert (fresh.freshness.age, fresh.freshness.is_late) == ("6\xa0hours ago", False)
    assert (stale.freshness.age, stale.freshness.is_late, stale.summary) == (
        "2\xa0weeks ago",
        True,
        None,
    )


def test_a_meter_read_for_each_bill_is_not_compared_by_days(customer, point):
    store(point, run("2026-05-05", 31 * DAY, [600_000]))
    store_bills(point, bill("2026-05-05", "2026-06-05"))
    found = card(customer, "2026-06-25")
    assert (found.summary, found.only_bills, found.freshness.is_late) == (None, True, False)
    assert found.bill.amount == "12.34 USD"


def test_accounts_are_grouped_past_points_set_apart_and_sharing_named(client, customer, point):
    other = make_customer("c2", user=customer.users.get(), name="<i>Shop</i>")
    share(register(name="Sun & Co")[0], move_in(other, make_point("till")))
    move_in(customer, make_point("old-flat"), end="2020-01-01")
    move_in(make_customer("neighbour"), make_point("theirs"))
    response = client.get("/")
    accounts = response.context["accounts"]
    assert [(one, [c.tenancy.point.mrid for c in cards]) for one, cards in accounts] == [
        (customer, ["p1"]),
        (other, ["till"]),
    ]
    ((_, url, ended),) = response.context["past"]
    assert f"ended on {ended}" in client.get(url).text
    assert "Sun &amp; Co" in response.text
    assert "&lt;i&gt;Shop" in response.text


def test_many_points_get_pages_and_a_search_in_as_many_queries(customer, django_assert_num_queries):
    def add(number):
        move_in(customer, point := make_point(f"site-{number:02}"), start=f"2026-05-{number:02}")
        days(point, "2026-06-01", 1000)

    add(1)
    with CaptureQueriesContext(connection) as one:
        page(customer, "2026-06-03")
    for number in range(2, 15):
        add(number)
    with django_assert_num_queries(len(one)):
        assert len(page(customer, "2026-06-03")["accounts"][0][1]) == 12
    assert len(page(customer, "2026-06-03", number="99")["page"]) == 2
    assert len(page(customer, "2026-06-03", search="SITE-1\0")["page"]) == 5


@pytest.mark.parametrize("staff", [True, False])
def test_a_login_with_no_points_can_add_an_account(client, staff):
    client.force_login(make_user(is_staff=staff))
    text = client.get("/").text
    assert 'href="/accounts/activate/"' in text
    assert ("Open the console" in text) == staff
