"""Whose readings they are, and in which zone: --customer, --point and --time-zone."""

import pytest

from tests.factories import import_bytes, make_customer, make_point, move_in, run, store, stored
from tests.formats.documents import T0, entry, espi_reading, feed, greenbutton
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.series.periods import DAY

pytestmark = pytest.mark.django_db
NAMED = greenbutton(espi_reading())
UNNAMED = feed(
    entry("ReadingType", "<commodity>1</commodity><uom>72</uom>"),
    entry("IntervalBlock", espi_reading()),
)


def owners():
    return dict(Tenancy.objects.values_list("point__mrid", "agreement__customer__mrid"))


def test_new_points_go_to_the_given_customer_for_all_time():
    import_bytes(NAMED, customer="c")
    assert owners() == {"UsagePoint/1": "c"}
    assert Tenancy.objects.values_list("start", "end").get() == (None, None)


def test_somebody_elses_point_is_refused_until_it_gets_its_own_id():
    import_bytes(NAMED, customer="first")
    assert "--point" in import_bytes(NAMED, customer="second").refusal.cause
    assert not Customer.objects.filter(mrid="second").exists()

    import_bytes(NAMED, customer="second", point="own")
    assert owners() == {"UsagePoint/1": "first", "own": "second"}


def test_an_unassigned_point_is_given_away_only_if_nothing_else_goes_with_it():
    import_bytes(NAMED)
    assert owners() == {}
    report = import_bytes(greenbutton(espi_reading(T0 + DAY)), customer="c")
    assert owners() == {}
    assert any("stays unassigned" in warning for warning in report.warnings)

    import_bytes(greenbutton(espi_reading() + espi_reading(T0 + DAY)), customer="c")
    assert owners() == {"UsagePoint/1": "c"}


def test_a_file_without_a_point_goes_to_the_customers_only_one():
    customer = make_customer("c")
    move_in(customer, make_point("gas", commodity="gas"))
    move_in(customer, make_point("home"))
    store(ServiceDeliveryPoint.objects.get(mrid="home"), run("2020-01-01", 900, [1]), channel="E1")

    import_bytes(UNNAMED, customer="c")
    assert [(s.point.mrid, s.channel, len(r)) for s, r in stored().items()] == [("home", "E1", 2)]

    move_in(customer, make_point("barn"))
    assert "choose one with --point" in import_bytes(UNNAMED, customer="c").refusal.cause


def test_a_file_without_a_point_makes_one_if_need_be():
    import_bytes(UNNAMED, customer="c")
    assert owners() == {"c-electricity": "c"}
    import_bytes(UNNAMED)
    import_bytes(UNNAMED.replace("<value>1<", "<value>2<"))
    assert ServiceDeliveryPoint.objects.filter(mrid__startswith="unnamed-").count() == 2


def test_a_point_takes_only_its_own_commodity():
    make_point("stove", commodity="gas")
    assert "is for gas" in import_bytes(NAMED, point="stove").refusal.cause


PACIFIC = entry(
    "LocalTimeParameters",
    "<dstEndRule>B40E2000</dstEndRule><dstOffset>3600</dstOffset>"
    "<dstStartRule>360E2000</dstStartRule><tzOffset>-28800</tzOffset>",
)


@pytest.mark.parametrize(
    ("option", "in_file", "setting", "zone"),
    [
        ("asia/tokyo", PACIFIC, "Europe/Paris", "Asia/Tokyo"),
        (None, PACIFIC, "Europe/Paris", "America/Los_Angeles"),
        (None, "", "Europe/Paris", "Europe/Paris"),
        (None, "", "", "UTC"),
    ],
)
def test_where_a_new_points_zone_comes_from(settings, option, in_file, setting, zone):
    settings.METERPORT_TIME_ZONE = setting
    report = import_bytes(NAMED.replace("</feed>", in_file + "</feed>"), time_zone=option)
    assert ServiceDeliveryPoint.objects.get().time_zone == zone
    assert any("no time zone is known" in w for w in report.warnings) == (zone == "UTC")


def test_an_unknown_zone_is_refused():
    assert "--time-zone" in import_bytes(NAMED, time_zone="Pacific Time").refusal.cause
