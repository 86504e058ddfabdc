from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tests.factories import DELIVERED, RECEIVED, at, run
from tests.feeds import parse, schema, texts, values
from tests.samples import shared
from usage.formats.openade import listings
from usage.formats.openade.writer import write
from usage.series.periods import DAY, HOUR, Period, to_datetime
from usage.series.runs import Run

TYPE = listings.ReadingType(
    id="1001", measure=DELIVERED, name="Energy Delivered kWh", default_quality="validated"
)
READING = run("2010-12-17T10:00", HOUR, [35], exponent=-1, qualities=["interpolated"])


def listing(*runs, reading_type=TYPE, **changes):
    valid = Period.between(at("2010-12-17"), at("2011-12-17"))
    example = listings.Listing(
        supplier=listings.Supplier(id="123", kind="utility", name="Utility Company"),
        customer=listings.Customer(id="12345678910"),
        agreement=listings.Agreement(id="56421587", authorisations=(valid,)),
        point_id="85945261",
        name="Guest House",
        meter_ids=("19283746",),
        series=[listings.Series(id="1", reading_type=reading_type, runs=runs)],
    )
    return replace(example, **changes)


def written(*some, **options):
    return "".join(write(some, **options))


def test_writes_the_standards_example_element_for_element():
    def outline(root):
        return [(e.tag, len(e), (e.text or "").strip()) for e in root.iter(etree.Element)]

    example = parse(shared("samples/openade/spec-example.xml").read_bytes())
    assert outline(parse(written(listing(READING)))) == outline(example)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("<value>0.0035", "<value>lots"),
        ("<unit>Wh", "<unit>therm"),
        ("<ID>85945261</ID>", ""),
        ("<timeStamp>2010-12-17T10:00:00Z", "<timeStamp>yesterday"),
        ("<kind>energy</kind><multiplier>k</multiplier>", "<unit>Wh</unit><kind>energy</kind>"),
        ("<Customer>", '<Customer colour="red">'),
        ("06/ade", "06/other"),
    ],
)
def test_the_schema_rejects_a_wrong_document(right, wrong):
    document = written(listing(READING))
    assert right in document
    assert not schema().validate(etree.fromstring(document.replace(right, wrong).encode()))


@given(
    st.lists(st.integers(-(10**20), 10**20), min_size=1, max_size=5),
    st.integers(-9, 6),
    st.integers(-2 * 10**9, 4 * 10**9),
    st.integers(1, 40 * DAY),
)
def test_values_and_times_are_exact(numbers, exponent, start, duration):
    readings = Run(start, duration, numbers, exponent)
    root = parse(written(listing(readings)))
    assert values(root) == [Decimal(f"{number}e{exponent - 3}") for number in numbers]
    assert [at(t) for t in texts(root, "timeStamp")] == [to_datetime(r.start) for r in readings]
    assert [at(t) for t in texts(root, "endTimeStamp")] == [to_datetime(r.end) for r in readings]


@pytest.mark.parametrize(
    ("default", "quality", "expected"),
    [
        ("", "", []),
        ("validated", "validated", []),
        ("validated", "", ["good"]),
        ("estimated", "estimated", ["estimated"]),
        ("validated", "edited|validated", ["edited", "validated"]),
        ("", "<b>&", ["<b>&"]),
    ],
)
def test_qualities(default, quality, expected):
    readings = run("2020-01-01", HOUR, [1], qualities=[quality] if quality else None)
    document = written(listing(readings, reading_type=replace(TYPE, default_quality=default)))
    assert texts(parse(document), "quality") == expected


def test_typed_text_stays_text():
    root = parse(written(listing(name="</name>&\x00\x0b\ud800é]]>")))
    assert texts(root, "ServiceDeliveryPoint/name") == ["</name>&é]]>"]


def test_two_types_with_one_id_are_told_apart():
    other = listing(READING, reading_type=replace(TYPE, measure=RECEIVED), point_id="2")
    root = parse(written(listing(READING), other))
    assert texts(root, "MeterReading/ReadingType/ID") == ["1001", "1001-2"]
    assert texts(root, "ServiceSupplier/ReadingType/ID") == ["1001", "1001-2"]


def test_our_attributes_come_only_on_request():
    one = listing(time_zone="Asia/Kolkata", supplier=listings.NO_SUPPLIER)
    assert not parse(written(one)).xpath("//@*")
    assert parse(written(one, extended=True)).xpath("//@*") == ["true", "Asia/Kolkata"]
