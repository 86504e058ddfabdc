from decimal import Decimal

import pytest
from django.db import connection
from django.http import QueryDict
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext

from tests.bills import bill, store_bills
from tests.factories import NOW, RECEIVED, make_customer, make_point, make_user, move_in, run, store
from usage.access import Operator, whole_points
from usage.formats.bills import LineItem
from usage.pages.embedded import usage_chart
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db


def chart(client, **query):
    (only,) = client.get("/usage/", query).context["charts"]
    return only


def table(chart):
    return [(row.label, *row.amounts, row.note) for row in chart.rows]


def test_asks_a_stranger_to_log_in(client):
    assert client.get("/usage/").url == "/accounts/login/?next=/usage/"


def test_opens_on_the_latest_month_in_local_days(client, point):
    store(point, run("2020-01-31T00:00-06:00", HOUR, [500] * 54))
    page = client.get("/usage/").context
    assert page["span"].title == "February 2020"
    assert table(page["charts"][0]) == [
        ("Sat 1 Feb", "12", ""),
        ("Sun 2 Feb", "3", "Part of the period"),
    ]
    assert not page["next_url"]
    assert client.get(page["previous_url"]).context["charts"][0].totals == [("Used", "12")]


def test_gaps_stay_gaps_and_estimates_are_marked(client, point):
    store(
        point,
        run("2026-01-05T00:00-06:00", HOUR, [1000] * 20),
        run("2026-01-07T00:00-06:00", HOUR, [0] * 24, qualities=["estimated"] + [""] * 23),
    )
    week = chart(client, view="week")
    assert table(week) == [
        ("Mon 5 Jan", "20", "Some readings missing"),
        ("Tue 6 Jan", None, "No readings"),
        ("Wed 7 Jan", "0", "Includes estimates"),
    ]
    assert week.plot["bars"][1]["heights"] == {}
    assert table(chart(client, view="day", date="2026-01-05"))[-1] == (
        "20:00 to 00:00",
        None,
        "No readings",
    )


def test_export_is_below_the_axis_and_totals_are_exact(client, point):
    store(point, run("2026-05-01T12:00-05:00", 900, [100_001, 0], exponent=-3))
    store(point, run("2026-05-01T12:00-05:00", 900, [0, 300]), measure=RECEIVED)
    day = chart(client, view="day")
    assert day.totals == [("Imported", "0.100001"), ("Exported", "0.3"), ("Net", "-0.199999")]
    assert day.plot["bars"][1]["heights"] == {"delivered": "0", "received": "-0.3"}


@pytest.mark.parametrize(
    ("start", "hours", "second"),
    [
        ("2026-03-08T00:00-06:00", 23, "01:00 CST to 03:00 CDT"),
        ("2025-11-02T00:00-05:00", 25, "01:00 CDT to 01:00 CST"),
    ],
)
def test_days_on_which_the_clocks_change(client, point, start, hours, second):
    store(point, run(start, HOUR, [1000] * 48))
    day = chart(client, view="day", date=start[:10])
    assert day.totals == [("Used", str(hours))]
    assert day.rows[1].label == second


@pytest.mark.parametrize("view", ["day", "week", "month", "year"])
@pytest.mark.parametrize(("duration", "count"), [(300, 700), (HOUR, 72), (DAY, 4)])
def test_stepping_through_counts_each_reading_once(client, customer, view, duration, count):
    point = make_point(time_zone="Asia/Kolkata")  # Its midnights cut UTC's hours in two.
    move_in(customer, point)
    store(point, run("2025-12-30", duration, [1000] * count))
    url, seen = f"/usage/?view={view}", 0
    while url:
        page = client.get(url).context
        seen += sum(Decimal(each.totals[0][1]) for each in page["charts"])
        url = page["previous_url"]
    assert seen == count


def test_a_bill_is_shown_whole_and_never_spread(client, point):
    store(point, run("2026-01-15T00:00-06:00", 31 * DAY, [600_000]))
    assert client.get("/usage/").context["span"].title == "2026"
    february = chart(client, view="month", date="2026-02-01")
    assert table(february) == [("15 Jan 2026 to 14 Feb 2026", "600", "")]
    assert february.reaches == "15 Jan 2026 to 14 Feb 2026"


def test_totals_over_finer_readings_and_demand_are_not_added(client, point):
    start = "2026-01-05T00:00-06:00"
    store(point, run(start, HOUR, [1000] * 24), run(start, DAY, [24_000]))
    demand = Measure.from_key("electricity-demand-delivered-W")
    store(point, run(start, HOUR, [9000]), measure=demand)
    assert chart(client).totals == [("Used", "24")]
    assert "not counted as usage: electricity demand" in client.get("/usage/").text


def test_a_tenant_sees_only_their_own_time(client, customer):
    point = make_point()
    move_in(make_customer("earlier"), point, end="2026-01-10T12:00")
    move_in(customer, point, start="2026-01-10T12:00", end="2026-01-11")
    store(point, run("2026-01-09", HOUR, [1000] * 96))
    page = client.get("/usage/").context
    assert table(page["charts"][0]) == [("Sat 10 Jan", "12", "Part of the period")]
    assert client.get("/usage/", {"view": "day", "date": "2026-01-09"}).context["charts"] == []


def test_another_customers_point_is_like_a_missing_one(client, point):
    move_in(make_customer("neighbour"), make_point("theirs"))
    answers = [client.get("/usage/", {"point": mrid}) for mrid in ("theirs", "nowhere", "\0")]
    assert {answer.status_code for answer in answers} == {404}
    assert len({answer.content for answer in answers}) == 1


@pytest.mark.parametrize(
    "query", ["view=decade", "date=soon", "date=0001-01-01", "date=9999-12-31"]
)
def test_a_bad_address_is_explained(client, point, query):
    response = client.get(f"/usage/?{query}")
    assert response.status_code == 400
    assert f"The {query[:4]} must be" in response.text


@pytest.mark.parametrize("date", ["1900-01-01", "2199-12-31"])
def test_empty_states(client, point, date):
    assert "No usage readings yet" in client.get("/usage/").text
    store(point, run("2026-01-05", HOUR, [1]))
    assert "No readings for this year" in client.get("/usage/", {"view": "year", "date": date}).text


@pytest.mark.parametrize(
    ("staff", "advice"), [(True, "Open the console"), (False, "Add an account")]
)
def test_a_login_with_no_customer_is_told_where_to_go(client, staff, advice):
    client.force_login(make_user(is_staff=staff))
    assert advice in client.get("/usage/").text


def test_queries_do_not_grow_with_the_points(client, customer, point, django_assert_num_queries):
    store(point, run("2026-01-01", HOUR, [1] * 48))
    with CaptureQueriesContext(connection) as before:
        client.get("/usage/")
    expected = len(before)
    for number in range(5):
        move_in(customer, make_point(f"more-{number}"))
    with django_assert_num_queries(expected):
        client.get("/usage/")


def test_old_addresses_still_show_usage(client, point):
    store(point, run("2026-01-05T00:00-06:00", HOUR, [1000] * 24))
    page = client.get("/", {"point": point.mrid, "view": "week", "date": "2026-01-06"}).context
    assert (page["span"].title, page["charts"][0].totals) == (
        "5 Jan to 11 Jan 2026",
        [("Used", "24")],
    )
    assert client.get("/", {"point": "nowhere"}).status_code == 404


def test_hours_that_straddle_midnight_leave_no_false_gap(client, customer):
    move_in(customer, point := make_point(time_zone="Asia/Kolkata"))
    store(point, run("2026-01-30", HOUR, [1000] * 120))
    assert table(chart(client, date="2026-02-01"))[0][1:] == ("24", "")


def test_cost_is_exact_drawn_on_request_and_said_to_be_partial(client, point):
    store(point, run("2026-01-05T00:00-06:00", HOUR, [1000] * 24), currency="USD")
    assert not chart(client).has_cost
    priced = run("2026-01-06T00:00-06:00", HOUR, [1000] * 24, costs=[12_345] * 24)
    store(point, priced, currency="USD")
    page = client.get("/usage/", {"show": "cost", "table": "1"}).context
    (month,) = page["charts"]
    cost = month.columns[-1]
    assert (cost.amounts, cost.headline, cost.unit) == ([None, "2.9628"], "2.96", "USD")
    assert "only part" in cost.note
    assert [bar["heights"] for bar in month.plot["bars"]] == [{}, {"delivered": "2.9628"}]
    assert month.rows[1].url.endswith("view=day&date=2026-01-06&show=cost&table=1")


def test_bills_are_listed_and_stand_in_where_there_are_no_readings(client, point):
    store(point, run("2026-01-05", HOUR, [1]))
    items = (LineItem(note="<b>Delivery</b>", kind=3, amount=250_000),)
    store_bills(
        point, bill("2025-03-01T00:00-06:00", "2025-04-01T00:00-05:00", 600_000, items=items)
    )
    assert client.get("/usage/").context["previous_url"]
    response = client.get("/usage/", {"view": "year", "date": "2025-01-01"})
    (row,) = response.context["bills"]
    assert (row.label, row.used, row.amount) == (
        "1 Mar 2025 to 31 Mar 2025",
        "600 kWh",
        "12.34 USD",
    )
    assert "&lt;b&gt;Delivery&lt;/b&gt;</dt><dd>2.50 USD" in response.text
    assert table(response.context["charts"][0]) == [("March 2025", "600", "12.34", "")]


def test_a_year_unpacks_no_whole_day(client, point):
    store(point, run("2025-01-01T00:00-06:00", 900, [25] * 96 * 365))
    with CaptureQueriesContext(connection) as queries:
        assert chart(client, view="year").totals == [("Used", "876")]
    assert not [query for query in queries if '"values"' in query["sql"]]


def test_the_embedded_chart_keeps_its_hosts_address_and_passes_over_a_bad_date(point):
    store(point, run("2026-01-05T00:00-06:00", HOUR, [1000] * 24))
    accesses = whole_points(Operator(), type(point).objects.all())
    found = usage_chart(accesses, point=point, now=NOW, query=QueryDict("tab=2&view=week&date=x"))
    html = render_to_string("usage/_embedded.html", {"chart": found})
    assert 'href="?tab=2&amp;view=day&amp;date=2026-01-05#usage-chart">Mon 5 Jan' in html
