"""Create-or-update over the OpenADE hierarchy."""

from decimal import Decimal

import pytest
from django.apps import apps

from tests.factories import at, import_bytes, stored
from tests.formats.documents import T0, ade_reading
from tests.samples import shared
from usage.formats.openade.names import NAMESPACE
from usage.models import (
    MeterInstallation,
    ReadingType,
    ServiceDeliveryPoint,
    ServiceSupplier,
    Tenancy,
)
from usage.series.periods import DAY, to_datetime

pytestmark = pytest.mark.django_db
KWH = (
    "<ReadingType><ID>t</ID><defaultQuality>validated</defaultQuality>"
    "<direction>delivered</direction><multiplier>k</multiplier><unit>Wh</unit></ReadingType>"
)


def point(mrid="p", *, day=0, value="1", extra="", meter="", type_id="t", quality=""):
    start = T0 + day * DAY
    return (
        f"<ServiceDeliveryPoint><ID>{mrid}</ID>"
        + (meter and f"<MeterAsset><ID>{meter}</ID></MeterAsset>")
        + f"<MeterReading><ID>1</ID>{ade_reading(start, start + 900, value, quality)}"
        + (type_id and f"<ReadingType><ID>{type_id}</ID></ReadingType>")
        + f"</MeterReading>{extra}</ServiceDeliveryPoint>"
    )


def customer(*points, mrid="c", agreement="a"):
    inner = f"<CustomerAgreement><ID>{agreement}</ID>{''.join(points)}</CustomerAgreement>"
    return f"<Customer><ID>{mrid}</ID>{inner}</Customer>"


def send(*parts, **options):
    body = f"<ServiceSupplier><ID>s</ID>{''.join(parts)}</ServiceSupplier>"
    root = "EnergyUsageInformation"
    return import_bytes(f'<{root} xmlns="{NAMESPACE}">{body}</{root}>', **options)


def amounts():
    return {s.point.mrid: [r.quantity for r in readings] for s, readings in stored().items()}


def tenancies():
    rows = Tenancy.objects.order_by("pk")
    return list(rows.values_list("agreement__customer__mrid", "agreement__mrid", "start", "end"))


def every_row():
    return [list(model.objects.values()) for model in apps.get_app_config("usage").get_models()]


def test_the_standards_example_gives_the_whole_hierarchy_and_grants_nothing():
    report = import_bytes(shared("samples/openade/spec-example.xml").read_bytes())

    ((series, [reading]),) = stored().items()
    assert (reading.quantity, reading.quality) == (Decimal("3.5"), "interpolated")
    assert (series.mrid, series.reading_type.mrid) == ("1", "1001")
    assert (series.point.mrid, series.point.name) == ("85945261", "Guest House")
    assert series.point.installations.get().meter.mrid == "19283746"
    assert tenancies() == [("12345678910", "56421587", None, None)]
    assert ServiceSupplier.objects.get(customers__mrid="12345678910").name == "Utility Company"
    assert not apps.get_model("sharing.CustomerAuthorisation").objects.exists()
    assert any("UTC" in warning for warning in report.warnings)


def test_omitted_fields_are_left_alone_and_given_ones_updated():
    send(customer(point(extra="<name>Barn</name>")), "<kind>retailer</kind><name>Co</name>", KWH)
    renamed = "<ReadingType><ID>t</ID><name>New</name></ReadingType>"
    send(customer(point(day=1, value="2", type_id="")), "<name>Co-op</name>", renamed)

    assert ServiceDeliveryPoint.objects.get().name == "Barn"
    assert ServiceSupplier.objects.values_list("kind", "name").get() == ("retailer", "Co-op")
    assert ReadingType.objects.values_list("name", "exponent").get() == ("New", 3)
    assert amounts() == {"p": [1000, 2000]}


def test_a_type_from_an_earlier_file_and_one_id_at_two_points():
    assert send(KWH).outcome == "no_readings"
    send(customer(point("p", value="1"), point("q", value="2")))
    assert amounts() == {"p": [1000], "q": [2000]}


def test_the_default_quality_applies_only_to_readings_that_state_none():
    marks = ["", "<quality>good</quality>", "<quality>raw</quality>"]
    tags = [mark and f"<ReadingQuality>{mark}</ReadingQuality>" for mark in marks]
    send(customer(*(point(day=day, quality=tag) for day, tag in enumerate(tags))), KWH)
    (readings,) = stored().values()
    assert [reading.quality for reading in readings] == ["validated", "", "raw"]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([customer(point("a"), point("z", type_id="unheard"))], "unheard is not defined"),
        ([customer(point("a"), point("z", type_id=""))], "names no ReadingType"),
        ([KWH.replace("delivered", "received")], "cannot become received"),
        ([customer(point(), mrid="other")], "belongs to another customer"),
        ([customer(point("a"), point("z", value="lots"))], "not a number"),
    ],
)
def test_a_refused_file_names_cause_and_line_and_stores_nothing(parts, cause):
    send(customer(point()), KWH)
    before = every_row()

    refusal = send("<name>Changed</name>", *parts).refusal

    assert cause in refusal.cause
    assert refusal.line
    assert every_row() == before


def test_a_dry_run_reports_and_stores_nothing():
    before = every_row()
    assert send(customer(point()), KWH, dry_run=True).new == 1
    assert every_row() == before


def test_two_customers_of_one_point_each_get_their_own_time():
    parts = customer(point(day=5), mrid="new"), customer(point(), mrid="old"), KWH
    send(*parts)
    send(*parts)
    change = to_datetime(T0 + 5 * DAY)
    assert tenancies() == [("new", "a", change, None), ("old", "a", None, change)]


def test_a_file_does_not_undo_a_move_out_and_can_name_the_next_tenant():
    send(customer(point()), KWH)
    Tenancy.objects.update(end=at("2026-01-03"))
    send(customer(point(day=1), agreement="renewed"))
    send(customer(point(day=5), mrid="next"))
    assert tenancies() == [
        ("c", "renewed", None, at("2026-01-03")),
        ("next", "a", to_datetime(T0 + 5 * DAY), None),
    ]


@pytest.mark.parametrize(("order", "swap"), [(1, T0 + 3 * DAY), (-1, T0 + 900)])
def test_a_new_meter_id_is_a_swap_in_whichever_order_files_come(order, swap):
    for day, meter in [(0, "old"), (3, "new")][::order]:
        send(customer(point(day=day, meter=meter)), KWH)
    assert set(MeterInstallation.objects.values_list("meter__mrid", "start", "end")) == {
        ("old", None, to_datetime(swap)),
        ("new", to_datetime(swap), None),
    }
    assert amounts() == {"p": [1000, 1000]}
