import io

import pytest
from django.core.management import call_command

from tests.factories import import_bytes, instant, make_point, run, store, stored
from tests.streams import assert_valid, context, stream, values
from usage.formats.streams.names import PAYLOAD, STREAM_NAMESPACES, STRM
from usage.series.units import Measure

pytestmark = pytest.mark.django_db

DAY = "2026-03-02T00:00:00Z"
HEADER = 'point="p" unit="kWh"'


def exported():
    out = io.StringIO()
    call_command("export_usage", format="streams", stdout=out)
    return out.getvalue()


def held(mrid):
    return {
        (series.channel, series.measure, series.currency, series.point.time_zone): [
            (one.start, one.duration, one.quantity, one.quality, one.cost) for one in readings
        ]
        for series, readings in stored().items()
        if series.point.mrid == mrid
    }


def test_an_export_is_valid_and_loses_nothing():
    point = make_point("first", time_zone="America/Chicago")
    marked = {"qualities": ["", 'estimated|x <"&>', ""], "costs": [12345, None, -1]}
    store(point, run(DAY, 900, [1, 0, 12345], exponent=-4, **marked), currency="USD")
    store(point, run("2026-03-03", 60, range(12_000)), run("2026-04-01", 90_000, [7]), channel="é")
    for key in ("energy-net-VArh", "demand-received-W", "temperature-delivered-degC"):
        store(point, run(DAY, 3600, [3, 4]), measure=Measure.from_key(f"electricity-{key}"))
    register = Measure.from_key("electricity-register-delivered-Wh")
    store(point, run(DAY, 0, [10**15]), run("2026-03-03", 0, [10**15 + 1]), measure=register)
    xml = exported()
    assert import_bytes(xml.replace('point="first"', 'point="second"')).refusal is None
    assert held("second") == held("first")
    assert len(held("first")) == 6
    assert_valid(xml)


def test_an_empty_export_is_valid():
    assert_valid(exported())


@pytest.mark.parametrize("namespace", STREAM_NAMESPACES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_bare_stream_is_read_whoever_defined_its_payload(namespace, encoding):
    xml = stream(*values(12480), start=DAY).replace(STRM, namespace).replace(PAYLOAD, "urn:other")
    report = import_bytes(xml.encode(encoding), point="p")
    assert (report.refusal, report.format) == (None, "streams")
    assert list(held("p").values()) == [[(instant(DAY), 3600, 12480, "", None)]]


def test_an_empty_value_is_missing_and_an_interval_may_override_the_unit():
    payloads = ['value="1" unit="kWh"', 'value="" unit="Wh"', 'value="2" unit="Wh"']
    import_bytes(stream(*payloads, start=DAY, header=HEADER))
    (readings,) = held("p").values()
    assert [(one[0] - instant(DAY), one[2]) for one in readings] == [(0, 1000), (7200, 2)]


def test_a_local_time_needs_a_zone_from_the_file_or_the_sender():
    xml = stream(*values(1), start=DAY[:-1], header=HEADER)
    assert "no known time zone" in str(import_bytes(xml).refusal)
    import_bytes(xml, time_zone="Asia/Tokyo")
    assert next(iter(held("p").values()))[0][0] == instant("2026-03-01T15:00:00Z")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (stream(*values(1), kind="schedule"), "import_schedule"),
        (stream(*values(1), kind="position"), "worked out from transactions"),
        (stream(*values(1), kind="quote"), "a quote stream"),
        (stream(*values("1,5")), "not a number"),
        (stream(""), "no value"),
        (stream(*values(1), header=""), "no unit"),
        (stream(*values(1), header='unit="m3"'), "--commodity"),
        (stream(*values(1), header='unit="kW" kind="energy"'), "unit of demand"),
        (stream('value="1" cost="0.000001"'), "decimal places"),
    ],
    ids=lambda given: given if len(given) < 30 else "",
)
def test_a_refused_file_stores_nothing(fault, cause):
    report = import_bytes(context(stream(*values(1), start=DAY, header=HEADER), fault))
    assert cause in str(report.refusal)
    assert not stored()
