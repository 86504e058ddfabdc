"""Times that XML files write loosely: wall clocks marked as UTC, and inclusive ends."""

import pytest

from tests.factories import instant
from tests.formats.reading import notices_in, readings_in, records_of, refusal_of
from usage.series.periods import DAY, HOUR

LOCAL = {"time_zone": "America/Chicago", "hints": {"clock": "local"}}


def feed(day, hours, values=None, duration=HOUR):
    readings = "".join(
        f"<IntervalReading><timePeriod><duration>{duration}</duration>"
        f"<start>{instant(day) + hour * HOUR}</start></timePeriod>"
        f"<value>{value}</value></IntervalReading>"
        for hour, value in zip(hours, values or [1] * len(hours), strict=True)
    )
    return (
        "<feed><entry><content><ReadingType><uom>72</uom></ReadingType></content></entry>"
        f"<entry><content><IntervalBlock>{readings}</IntervalBlock></content></entry></feed>"
    )


def test_the_warning_names_the_option_that_settles_it():
    text = feed("2026-01-01", range(24))
    assert "--clock local" in notices_in(records_of(text, time_zone="America/Chicago"))
    assert not notices_in(records_of(text, **LOCAL))
    assert "--time-zone" in refusal_of(text, hints={"clock": "local"}).cause


@pytest.mark.parametrize(
    ("day", "hours", "values", "first"),
    [
        ("2026-11-01", [0, 1, 1, 2], [1, 2, 3, 4], "05:00"),
        ("2026-11-01", [2, 1, 1, 0], [4, 3, 2, 1], "05:00"),
        ("2026-03-08", [0, 1, 2, 3, 4], [1, 2, 0, 3, 4], "06:00"),
    ],
)
def test_wall_clock_hours_cross_both_clock_changes(day, hours, values, first):
    found = readings_in(records_of(feed(day, hours, values), **LOCAL))
    start = instant(f"{day}T{first}")
    assert [(r.start, r.value) for r in found] == [(start + n * HOUR, n + 1) for n in range(4)]


def test_a_wall_clock_day_gets_its_true_length():
    (reading,) = readings_in(records_of(feed("2026-11-01", [0], duration=DAY), **LOCAL))
    assert reading.duration == 25 * HOUR


def document(hours, attributes=""):
    readings = "".join(
        f"<IntervalReading><timeStamp>2026-01-01T0{hour}:00:00Z</timeStamp><value>1</value>"
        f"<endTimeStamp>2026-01-01T0{hour}:59:59Z</endTimeStamp></IntervalReading>"
        for hour in hours
    )
    return (
        "<EnergyUsageInformation><ServiceSupplier><ID>s</ID><Customer><ID>c</ID><CustomerAgreement>"
        f"<ID>a</ID><ServiceDeliveryPoint {attributes}><ID>pé</ID><MeterReading><ID>m</ID>"
        f"{readings}</MeterReading></ServiceDeliveryPoint></CustomerAgreement></Customer></ServiceSupplier>"
        "</EnergyUsageInformation>"
    )


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        (document([2, 0, 1, 5]), [3600] * 4),
        (document([0]), [3599]),
        (document([0, 1], 'xmlns:m="urn:meterport:openade:1" m:timeZone="UTC"'), [3599] * 2),
    ],
)
def test_inclusive_ends_leave_no_gaps_but_our_own_exports_are_exact(text, durations):
    assert [r.duration for r in readings_in(records_of(text))] == durations


@pytest.mark.parametrize(
    "encoding", ["utf-16", "utf-16-be", "utf-32", "windows-1252", "iso-8859-1"]
)
def test_other_encodings_and_prefixes_give_the_same_records(encoding):
    plain = document([0, 1])
    prefixed = plain.replace("<", "<a:").replace("<a:/", "</a:")
    prefixed = prefixed.replace(">", ' xmlns:a="http://osgug.ucaiug.org/ns/2010/06/ade">', 1)
    saved = f'<?xml version="1.0" encoding="{encoding}"?>{prefixed}'.encode(encoding)
    assert records_of(saved) == records_of(plain)
