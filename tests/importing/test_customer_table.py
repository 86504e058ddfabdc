from itertools import permutations

import pytest
from django.urls import reverse

from tests.factories import NOW, at, import_bytes, make_customer, make_point, make_user, run, store
from tests.importing.test_nem12 import workbook
from usage.importing.describing import describe
from usage.models import Customer, MeterInstallation, ServiceDeliveryPoint, Tenancy
from usage.series.periods import HOUR

pytestmark = pytest.mark.django_db
FULL = (
    "Account Number,Customer Name,Contract,Service Point ID,Address,Fuel,Time Zone,Meter,Move-in\n"
    "C1,Zoë Example,A1,P1,1 Made-up Road,Gas,America/Chicago,M1,2026-01-15\n"
)


def load(*rows, header="customer,point,move_in,move_out", **options):
    return import_bytes("\n".join([header, *rows]), **{"time_zone": "UTC", **options})


def tenancies():
    rows = Tenancy.objects.values_list("agreement__customer__mrid", "start", "end")
    return {(who, *(x and x.date().isoformat() for x in period)) for who, *period in rows}


def changes(report):
    assert report.outcome == "imported", report.refusal
    return sum(counts["new"] + counts["changed"] for counts in report.accounts.values())


@pytest.mark.parametrize(
    "saved",
    [
        FULL,
        ("Our customers\n\n" + FULL.replace(",", ";")).encode("cp1252"),
        FULL.replace("2026-01-15", "1/15/2026").encode("utf-16"),
        workbook(FULL),
    ],
    ids=["plain", "semicolons", "utf-16", "workbook"],
)
def test_a_row_makes_everything_and_the_same_file_again_changes_nothing(saved):
    report = import_bytes(saved)
    assert changes(report) == 6
    assert "customers: 1 new, 0 changed, 0 unchanged" in describe(report.as_json())
    tenancy = Tenancy.objects.get(agreement__mrid="A1", point__installations__meter__mrid="M1")
    assert (tenancy.start, tenancy.end) == (at("2026-01-15T00:00-06:00"), None)
    assert (tenancy.point.address, tenancy.point.commodity) == ("1 Made-up Road", "gas")
    assert tenancy.agreement.customer.name == "Zoë Example"
    assert changes(import_bytes(saved)) == 0


def test_blank_cells_leave_fields_alone():
    import_bytes(FULL)
    assert changes(import_bytes(FULL.splitlines()[0] + "\nC1,,,P1,2 New Road,,,,")) == 1
    assert Customer.objects.get().name == "Zoë Example"
    assert ServiceDeliveryPoint.objects.get().address == "2 New Road"
    assert tenancies() == {("C1", "2026-01-15", None)}


@pytest.mark.parametrize(
    "rows", list(permutations(["A,P,,2026-03-01", "B,P,2026-03-01,2026-05-01", "A,P,2026-05-01,"]))
)
def test_moves_apply_in_any_order(rows):
    load("A,P,2026-01-01,")
    assert changes(load(*rows)) == 5
    assert changes(load(*rows)) == 0
    assert changes(load("A,P,2026-01-01,")) == 0
    assert tenancies() == {
        ("A", "2026-01-01", "2026-03-01"),
        ("B", "2026-03-01", "2026-05-01"),
        ("A", "2026-05-01", None),
    }


def test_a_last_day_is_included_and_a_move_out_day_is_not():
    rows = ["A,P,,2026-02-28", "B,P,2026-03-01,"]
    assert "nobody's on 2026-02-28" in load(*rows).warnings[0]
    assert not load(*rows, header="customer,point,move in,last day").warnings
    assert ("A", None, "2026-03-01") in tenancies()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,P,2026-02-01,", "overlap"),
        ("B,Q,2026-02-01,2026-01-01", "not after"),
        ("B,Q,soon,", "not a time stamp or date"),
        (",Q,2026-02-01,", "no customer ID"),
        ("B,Q,01/02/2026,", "--date-order"),
        ("1.2E+11,Q,,", "rounded"),
        ("Printed on Monday", "like a note"),
        ("B,Q,,,extra", "more cells"),
    ],
)
def test_a_bad_row_is_refused_at_its_line_and_nothing_is_stored(row, words):
    load("A,P,2026-01-01,")
    refusal = load("Z,Other,,", row).refusal
    assert (refusal.line, words in refusal.cause) == (3, True)
    assert (Customer.objects.count(), tenancies()) == (1, {("A", "2026-01-01", None)})


def test_local_dates_need_a_zone_unless_the_point_has_one():
    assert "--time-zone" in load("A,P,2026-01-01,", time_zone=None).refusal.cause
    make_point("P", time_zone="Asia/Tokyo")
    load("A,P,2026-01-01,", time_zone=None)
    assert Tenancy.objects.get().start == at("2026-01-01T00:00+09:00")


def test_meter_exchanges_with_and_without_a_date():
    for rows in (["P,M1,"], ["P,M2,2026-03-01", "P,M1,"], ["P,M3,"]):
        assert changes(load(*rows, header="point,meter,installed"))
        assert not changes(load(*rows, header="point,meter,installed"))
    assert set(MeterInstallation.objects.values_list("meter__mrid", "start", "end")) == {
        ("M1", None, at("2026-03-01")),
        ("M2", at("2026-03-01"), NOW),
        ("M3", NOW, None),
    }


@pytest.mark.parametrize(
    "text",
    [
        "Account,Name,Meter,Start,End,kWh\nA,N,M,2026-01-01,2026-01-02,1",
        "Account,Meter,Start,End,Amount\nA,M,2026-01-01,2026-01-02,1",
        "Account,Name\nA,N\n\nDate,Time,Usage\n2026-01-01,00:00,1",
    ],
)
def test_a_table_of_readings_is_never_taken_for_customers(text):
    assert import_bytes(text).format != "customers"


def test_the_queue_shows_what_a_point_holds_until_it_is_assigned(client):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    point, url = (
        make_point(time_zone="Asia/Tokyo"),
        reverse("admin:usage_unassignedpoint_changelist"),
    )
    store(point, run("2026-01-01", HOUR, [1, 2]))
    make_customer("C1")
    assert "(kWh), 2026-01-01 09:00:00 to 2026-01-01 11:00:00" in client.get(url).text

    chosen = {"action": "assign", "_selected_action": point.pk, "move_in": "2026-01-01"}
    assert "No customer has" in client.post(url, {**chosen, "customer": "C2"}, follow=True).text
    page = client.post(url, {**chosen, "customer": "C1"}, follow=True)

    assert not page.context["cl"].result_list
    assert Tenancy.objects.get().start == at("2026-01-01T00:00+09:00")
