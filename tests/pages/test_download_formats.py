import io
import zipfile

import openpyxl
import pytest

from tests.factories import RECEIVED, import_bytes, make_point, move_in, run, store, stored
from usage.formats.usage_csv import workbook
from usage.models import IntervalBlock
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure

pytestmark = pytest.mark.django_db

START = "2025-11-02T00:00-05:00"  # The clocks go back.
VALUES = [1, 100_001, 123_456_789_012_345_678_901, 999_999_999_999_999, 0, *range(20)]
DEMAND = Measure.from_key("electricity-demand-delivered-W")


@pytest.fixture
def point(customer):
    move_in(customer, point := make_point("=1+1", time_zone="America/Chicago"))
    qualities = ["@odd", "'quoted", "estimated", "<&>"] + [""] * 21
    costs = [-1, None, *[12_345] * 23]
    hours = run(START, HOUR, VALUES, exponent=-3, qualities=qualities, costs=costs)
    store(point, hours, channel="+A", currency="USD")
    store(
        point,
        run(START, HOUR, [7] * 25),
        run(START, 25 * HOUR, [175]),
        measure=RECEIVED,
        channel="007",
    )
    return point


def download(client, format, point="=1+1", **more):
    query = {"point": point, "from": "2025-11-02", "to": "2025-11-02", "format": format}
    return client.get("/download/", query | more)


def readings():
    return {
        (series.pk, one.start, one.duration, one.quantity, one.quality, one.cost)
        for series, own in stored().items()
        for one in own
    }


def imported_again(data):
    IntervalBlock.objects.all().delete()
    assert import_bytes(data).refusal is None
    return readings()


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_tables_import_again_without_loss(client, point, format):
    store(point, run(START, 0, [5]), measure=DEMAND)
    before, response = readings(), download(client, format)
    assert response["Content-Disposition"].endswith(f'2025-11-02.{format}"')
    assert imported_again(response.getvalue()) == before


def test_text_stays_text_and_numbers_are_numbers_where_they_fit(client, point):
    assert download(client, "csv").getvalue().splitlines()[1].startswith(b"'=1+1,'+A,")
    sheet = openpyxl.load_workbook(io.BytesIO(download(client, "xlsx").getvalue())).active
    cells = [sheet[name] for name in ("A2", "B2", "J2", "H3", "H4")]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=1+1", "s"),
        ("+A", "s"),
        ("@odd", "s"),
        (0.100001, "n"),
        ("123456789012345.678901", "s"),
    ]


@pytest.mark.parametrize(("most", "parts"), [(17, 3), (50, 2)])
def test_past_excels_last_row_there_are_several_workbooks(client, point, monkeypatch, most, parts):
    monkeypatch.setattr(workbook, "MOST_READINGS", most)
    before, response = readings(), download(client, "xlsx")
    assert response["Content-Type"] == "application/zip"
    data = response.getvalue()
    assert len(zipfile.ZipFile(io.BytesIO(data)).namelist()) == parts
    assert imported_again(data) == before


def test_openade_counts_usage_once_and_says_what_it_leaves_out(client, customer):
    move_in(customer, point := make_point(time_zone="America/Chicago"))
    store(point, run(START, HOUR, range(25)))
    hours = readings()
    store(point, run(START, 25 * HOUR, [300]))
    store(point, run(START, HOUR, [5]), measure=DEMAND)
    assert "cannot hold: electricity demand" in download(client, "openade", "p1").text
    assert imported_again(download(client, "openade", "p1", anyway=1).getvalue()) == hours


def test_openade_cannot_hold_gas(client, customer):
    move_in(customer, point := make_point(commodity="gas"))
    store(point, run("2025-11-02", DAY, [3]), measure=Measure.from_key("gas-volume-delivered-m3"))
    text = download(client, "openade", "p1", anyway=1).text
    assert "OpenADE has words only for electric energy" in text
    assert "format=csv" in text


def test_an_unknown_format_is_explained(client, point):
    response = download(client, "pdf")
    assert response.status_code == 400
    assert "The format must be" in response.text


def test_the_form_warns_that_a_table_holds_totals_beside_their_readings(client, point):
    assert download(client, "csv").getvalue().count(b",received,") == 25 + 1
    page = client.get("/usage/", {"point": point.mrid}).text
    assert "daily totals beside the shorter readings" in page
