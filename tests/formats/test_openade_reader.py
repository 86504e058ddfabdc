import pytest

from tests.formats.documents import T0, ade_reading, openade
from tests.formats.reading import notices_in, only, readings_in, records_of, refusal_of
from tests.samples import shared
from usage.formats.records import (
    STATED_GOOD,
    AgreementRecord,
    CustomerRecord,
    MeterReadingRecord,
    PointRecord,
    ReadingTypeRecord,
    SupplierRecord,
)
from usage.series.periods import Period
from usage.series.runs import Reading


@pytest.mark.parametrize("spelling", ["/ade", "/oade"])
def test_the_example_of_the_standard(spelling):
    text = shared("samples/openade/spec-example.xml").read_text().replace("/ade", spelling)
    records = records_of(text)
    (supplier,), (customer,) = only(SupplierRecord, records), only(CustomerRecord, records)
    (agreement,), (point,) = only(AgreementRecord, records), only(PointRecord, records)
    (series,), (kind,) = only(MeterReadingRecord, records), only(ReadingTypeRecord, records)
    assert (supplier.id, supplier.kind, supplier.name) == ("123", "utility", "Utility Company")
    assert (customer.id, customer.supplier_ref) == ("12345678910", supplier.ref)
    assert (agreement.id, agreement.customer_ref) == ("56421587", customer.ref)
    assert (point.id, point.name, point.meter_ids) == ("85945261", "Guest House", ("19283746",))
    assert (point.agreement_ref, point.agreement_period) == (agreement.ref, None)
    assert (series.point_ref, series.reading_type_id) == (point.ref, kind.id)
    assert (kind.unit, kind.exponent, kind.default_quality) == ("Wh", 3, "validated")
    assert readings_in(records) == [Reading(1292580000, 3600, 35, -4, "interpolated")]
    assert "grants nothing" in notices_in(records)


def test_what_lies_inside_an_unknown_element_is_ignored():
    records = records_of(openade(f"<Old><ID>x</ID>{ade_reading()}</Old><m:ID>y</m:ID>"))
    assert readings_in(records) == []
    assert only(MeterReadingRecord, records)[0].id == "m"


@pytest.mark.parametrize(
    ("labels", "quality"),
    [([], ""), (["Good"], STATED_GOOD), (["raw", "valid", "Estimated"], "estimated|raw")],
)
def test_qualities(labels, quality):
    extra = "".join(f"<ReadingQuality><quality>{x}</quality></ReadingQuality>" for x in labels)
    assert readings_in(records_of(openade(ade_reading(extra=extra))))[0].quality == quality


@pytest.mark.parametrize(
    ("fields", "unit", "exponent"),
    [
        ("", None, None),
        ("<unit>VArh</unit>", "VArh", None),
        ("<unit>kWh</unit>", "Wh", 3),
        ("<unit>kWh</unit><multiplier>k</multiplier>", "Wh", 3),
        ("<multiplier>none</multiplier>", None, 0),
        ("<multiplier>m</multiplier>", None, -3),
    ],
)
def test_units_and_multipliers(fields, unit, exponent):
    (record,) = only(ReadingTypeRecord, records_of(openade("", fields=fields)))
    assert (record.unit, record.exponent, record.direction) == (unit, exponent, None)


def test_a_nested_reading_type_with_fields_is_a_definition():
    records = records_of(openade("<ReadingType><unit>VArh</unit><ID>t</ID></ReadingType>"))
    assert [each.unit for each in only(ReadingTypeRecord, records)] == ["VArh", "Wh"]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (openade(ade_reading(value="NaN")), "not a number", 4),
        (openade(ade_reading(value="INF")), "not a number", 4),
        (openade(ade_reading(end=T0 - 1)), "before its start", 4),
        (openade(ade_reading(end=T0)), "same as its start", 4),
        (openade(ade_reading(start="0001-01-01T00:00:00Z")), "1900", 4),
        (openade(ade_reading(start="soon")), "not a time stamp", 4),
        (openade(ade_reading(start="2026-01-01T00:00:00")), "--time-zone", 4),
        (openade(ade_reading().replace("endTimeStamp", "x")), "no endTimeStamp", 4),
        (openade("").replace("<ID>p</ID>", ""), "ServiceDeliveryPoint has no ID", 3),
        (openade("").replace("Café", "x" * 256), "longer than 255", 3),
        (openade("", point='m:timeZone="Mars"'), "not a time zone", 3),
        (openade("", fields="<unit>therm</unit>"), "not a known unit", 6),
        (openade("", fields="<multiplier>x</multiplier>"), "not a known multiplier", 6),
        (openade("", fields="<direction>up</direction>"), "not a known direction", 6),
        (openade("", fields="<kind>power</kind>"), "not a known kind", 6),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(text, cause, line):
    refusal = refusal_of(text)
    assert cause in refusal.cause
    assert refusal.line == line


def test_local_times_take_the_option_then_the_point_then_the_default():
    reading = ade_reading("2026-01-01T00:00:00", "2026-01-01T01:00:00")
    zoned = openade(reading, point='m:timeZone="America/Chicago"')
    starts = [
        readings_in(records_of(text, default_time_zone="America/Denver", time_zone=zone))[0].start
        for text, zone in [(zoned, "America/New_York"), (zoned, None), (openade(reading), None)]
    ]
    assert starts == [T0, T0 + 3600, T0 + 7200]


def test_our_own_attributes():
    text = openade("", point='m:timeZone="UTC" m:start="2026-01-01T05:00:00Z"')
    (point,) = only(PointRecord, records_of(text))
    assert (point.time_zone, point.agreement_period) == ("UTC", Period(start=T0))

    text = text.replace("<Customer>", '<Customer m:unassigned="true">')
    records = records_of(text.replace("<ServiceSupplier>", '<ServiceSupplier m:unnamed="true">'))
    assert only(PointRecord, records)[0].agreement_ref is None
    assert only(CustomerRecord | AgreementRecord, records) == []
    assert only(SupplierRecord, records)[0].id == ""
