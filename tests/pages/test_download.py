import io

import pytest
from greenbutton_objects.parse import parse_feed

from tests import greenbutton_rules as rules
from tests.bills import bill, store_bills
from tests.factories import instant, make_customer, make_point, make_user, move_in, run, store
from usage.formats.bills import LineItem
from usage.models import ServiceSupplier
from usage.series.periods import DAY, HOUR

pytestmark = pytest.mark.django_db

VALUES = list(range(100, 100 + 73))  # Three days, on one of which the clocks go back.
START = "2020-10-31T00:00-05:00"


@pytest.fixture
def point(client):
    customer = make_customer("account-77", user=(user := make_user()), name="Made Up")
    customer.supplier = ServiceSupplier.objects.create(mrid="s", name='Valley "Co-op"')
    customer.save()
    point = make_point("meter-88", time_zone="America/Chicago", name="Rose", address="1 Lane")
    move_in(customer, point, start=START)
    store(point, run("2020-10-30T23:00-05:00", HOUR, [999, *VALUES]), run(START, DAY, [2676]))
    client.force_login(user)
    return point


def download(client, first="2020-10-31", last="2020-11-02", point="meter-88", **more):
    return client.get("/download/", {"point": point, "from": first, "to": last, **more})


def test_an_independent_parser_reads_the_same_count_and_total(client, point):
    document = download(client).getvalue()
    rules.check(document)
    (parsed,) = parse_feed(io.BytesIO(document))
    values = [one.value for series in parsed.meterReadings for one in series.intervalReadings]
    assert (len(values), sum(values)) == (len(VALUES), sum(VALUES))


def test_the_file_and_its_name_hold_nothing_personal_or_foreign(client, point):
    items = (LineItem(note="For account-77", kind=3, amount=1),)
    store_bills(point, bill(START, "2020-11-30", items=items, tariff="Rose"))
    response = download(client)
    name = "valley-co-op_electricity_usage_2020-10-31_2020-11-02.xml"
    assert response["Content-Disposition"] == f'attachment; filename="{name}"'
    text = response.getvalue().decode()
    assert rules.entries(rules.check(text), "UsageSummary")
    assert not [
        w for w in ("account-77", "Made Up", "meter-88", "Rose", "Lane", "mp:") if w in text
    ]


def test_the_usage_page_offers_the_latest_thirteen_months(client, point):
    assert 'name="from" value="2020-10-31"' in client.get("/usage/").text
    store(point, run("2023-03-31T12:00", HOUR, [1]))
    assert 'name="from" value="2022-02-27"' in client.get("/usage/").text


def test_a_notice_comes_before_a_file_that_lacks_something(client, point):
    text = download(client, "2020-10-01", "2020-11-03").text
    assert "3 Nov 2020, 00:00 to 4 Nov 2020, 00:00" in text
    assert "only your own time" in text
    root = rules.check(download(client, "1900-01-01", "2199-12-31", anyway=1).getvalue())
    assert rules.readings(root)[0] == (instant(START), HOUR, 100)
    assert "no data for these dates" in download(client, "2021-01-01", "2021-01-02", anyway=1).text


@pytest.mark.parametrize("first", ["", "soon", "0001-01-01", "2020-11-03", "\0"])
def test_bad_dates_are_explained(client, point, first):
    response = download(client, first)
    assert response.status_code == 400
    assert "must" in response.text


def test_another_point_is_like_none(client, point):
    make_point("other")
    assert {download(client, point=name).status_code for name in ("other", "none", "\0")} == {404}
