import pytest

from tests.formats.documents import T0, entry, espi_reading, feed, greenbutton
from tests.formats.reading import notices_in, only, readings_in, records_of, refusal_of, series_in
from usage.formats.greenbutton.zones import match_zone
from usage.formats.records import STATED_GOOD, PointRecord, Readings, SeriesRecord

REGISTER = "<accumulationBehaviour>1</accumulationBehaviour><uom>72</uom>"


def readings(values, duration=900):
    return "".join(espi_reading(T0 + 900 * n, duration, value) for n, value in enumerate(values))


def test_costs_qualities_and_padded_codes():
    quality = "<ReadingQuality><quality> {} </quality></ReadingQuality>".format
    records = records_of(
        greenbutton(
            espi_reading(extra="<cost>1234000</cost>" + quality(0))
            + espi_reading(T0 + 900, extra=quality(8) + quality(7))
            + espi_reading(T0 + 1800),
            "<currency>124</currency><defaultQuality>17</defaultQuality><uom> 72 </uom>",
        )
    )
    assert [(each.cost, each.quality) for each in readings_in(records)] == [
        (1234000, STATED_GOOD),
        (None, "edited|estimated"),
        (None, ""),
    ]
    (series,) = only(SeriesRecord, records)
    assert (series.currency, series.default_quality, series.channel) == ("CAD", "validated", None)
    assert only(PointRecord, records)[0].id == "UsagePoint/1"


def test_durations_of_899_seconds_leave_no_gap():
    (each,) = only(Readings, records_of(greenbutton(readings([1, 2, 3], 899))))
    assert (each.run.duration, each.run.values) == (900, [1, 2, 3])


@pytest.mark.parametrize(
    ("values", "duration", "fields", "kind"),
    [
        ([5, 6, 7], 0, REGISTER, "register"),
        (range(1200), 0, REGISTER, "register"),
        ([97, 98, 99, 1, 2], 900, REGISTER, "register"),
        ([5, 2, 7, 1, 4], 900, REGISTER, "energy"),
        ([5, 6], 900, "<uom>38</uom>", "demand"),
        ([-5, 6], 0, "<uom>23</uom>", "temperature"),
    ],
)
def test_kinds(values, duration, fields, kind):
    records = records_of(greenbutton(readings(values, duration), fields))
    (((_, measure), found),) = series_in(records).items()
    assert (measure.kind, list(found.values())) == (kind, list(values))


def test_empty_values_and_stray_instants_are_left_out_with_a_warning():
    records = records_of(greenbutton(readings([1, "", 3]) + espi_reading(duration=0)))
    assert [each.value for each in readings_in(records)] == [1, 3]
    assert "line 6: readings without a value" in notices_in(records)
    assert "line 8: usage with a duration of 0" in notices_in(records)


def test_readings_without_a_period_follow_on_from_the_start_of_their_block():
    block = f"<interval><start>{T0}</start></interval>" + "".join(
        f"<IntervalReading><value>{value}</value></IntervalReading>" for value in (1, "", 3)
    )
    records = records_of(greenbutton(block, "<intervalLength>900</intervalLength><uom>72</uom>"))
    assert [each[:3] for each in readings_in(records)] == [(T0, 900, 1), (T0 + 1800, 900, 3)]


def test_links_may_follow_the_content():
    def late(number):
        path = f"UsagePoint/{number}/MeterReading/1/IntervalBlock/1"
        text = entry("IntervalBlock", readings([number]))
        return text.replace("</entry>", f'<link rel="self" href="/{path}"/></entry>')

    points = [entry("UsagePoint", own=f"UsagePoint/{number}") for number in (1, 2)]
    for listed in (points, points[:1], []):
        records = records_of(feed(late(1), late(2), entry("ReadingType", "<uom>72</uom>"), *listed))
        ids = {point.ref: point.id for point in only(PointRecord, records)}
        totals = {ids[ref]: sum(found.values()) for (ref, _), found in series_in(records).items()}
        assert totals == {"UsagePoint/1": 1, "UsagePoint/2": 2}


def test_a_bare_entry():
    records = records_of(
        '<entry xmlns="http://www.w3.org/2005/Atom"><content><ReadingType><uom>72</uom>'
        f"</ReadingType><IntervalBlock>{readings([4])}</IntervalBlock></content></entry>"
    )
    assert [each.value for each in readings_in(records)] == [4]
    assert only(PointRecord, records)[0].id is None


TWO_TYPES = [entry("ReadingType", f"<uom>{uom}</uom>") for uom in (72, 169)]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (greenbutton(readings([1]), "<uom>9999</uom>"), "not a known unit", 4),
        (greenbutton(readings([1]), "<uom>72</uom><commodity>10</commodity>"), "commodity", 4),
        (greenbutton(readings([1, "many"])), "not a number", 6),
        (greenbutton(readings([1], -900)), "before its start", 5),
        (greenbutton(espi_reading(start=T0 * 1000)), "1900", 5),
        (greenbutton("<IntervalReading><value>1</value></IntervalReading>"), "no timePeriod", 5),
        (feed(*TWO_TYPES, entry("IntervalBlock", readings([1]))), "no ReadingType is linked", 4),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(text, cause, line):
    refusal = refusal_of(text)
    assert cause in refusal.cause
    assert refusal.line == line


@pytest.mark.parametrize(
    ("offset", "start", "end", "zone"),
    [
        (-18000, "360E2000", "B40E2000", "America/New_York"),
        (-25200, "328E2000", "B21E2000", "America/Denver"),
        (3600, "3E0E2000", "AE0E3000", "Europe/Berlin"),
        (0, "3e0e1000", "ae0e2000", "Europe/London"),
        (36000, "A40E2000", "440E3000", "Australia/Sydney"),
        (-25200, "FFFFFFFF", "FFFFFFFF", "America/Phoenix"),
        (-10800, "FFFFFFFF", "FFFFFFFF", "Etc/GMT+3"),
        (18000, "360E2000", "B40E2000", None),
        (-18000, "F60E2000", "00000000", None),
        ("east", "360E2000", "B40E2000", None),
    ],
)
def test_zones(offset, start, end, zone):
    found = match_zone(tz_offset=str(offset), dst_offset="3600", start_rule=start, end_rule=end)
    assert found == zone
