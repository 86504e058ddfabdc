import io

import openpyxl
import pytest

from tests.factories import at, import_bytes, instant, stored
from tests.formats.nem12_files import channel, day, nem12
from usage.models import MeterInstallation
from usage.series.qualities import is_estimate

pytestmark = pytest.mark.django_db


def readings():
    (found,) = stored().values()
    return found


@pytest.mark.parametrize("zone", [None, "Australia/Sydney", "America/Chicago"])
def test_times_are_market_time_whatever_the_zone(zone):
    report = import_bytes(nem12(), time_zone=zone)
    assert readings()[0].start == instant("2026-01-15T00:00+10:00")
    assert (report.format, report.series[0].time_zone) == ("nem12", zone or "Australia/Brisbane")


def test_qualities_come_from_300_and_400_records_and_null_is_missing():
    events = ["400,1,2,A,,", "400,3,4,N,,", "400,5,5,S14,1,", "400,6,6,F19,,", "400,7,48,A,,"]
    others = ["500,S,RETNSRVCEORD1,20260116,001123.5", day("20260116", flag="E52")]
    report = import_bytes(
        nem12(channel(), day(flag="V"), *events, *others, day("20260117", value="0", flag="N"))
    )
    assert [is_estimate(r.quality) for r in readings()] == [0, 0, 1, 1] + [0] * 42 + [1] * 48
    assert readings()[2].start == instant("2026-01-15T02:00+10:00")
    assert "left missing (50 in all)" in report.warnings[0]


def test_values_of_any_shape_are_exact_and_blank_is_missing():
    import_bytes(nem12(channel(), day().replace("1.5,1.5,1.5,1.5", ".001,,2,1E-4", 1)))
    assert [str(r.quantity) for r in readings()[:4]] == ["1", "2000", "0.1", "1500"]


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        cells = line.split(",")
        book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in cells])
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", ",,,,\r\n"),
        lambda text: "\n".join('"' + x.replace(",", '","') + '"' for x in text.splitlines()),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: "My meter data\n\n" + text.lower(),
        workbook,
    ],
)
def test_a_file_saved_again_by_a_spreadsheet_reads_the_same(resave):
    assert import_bytes(resave(nem12())).refusal is None
    assert [r.quantity for r in readings()] == [1500] * 48


def test_a_check_meter_and_voltages_are_not_added_to_usage():
    report = import_bytes(
        nem12(channel(), day(), channel("F1"), day(), channel("V1", unit="V"), day())
    )
    assert len(readings()) == 48
    assert len(report.warnings) == 2


def test_meters_side_by_side_stay_and_a_later_one_is_an_exchange():
    beside = [channel("E2", serial="S2"), day(), day("20260116")]
    import_bytes(nem12(channel(serial="S3"), day("20260116"), channel(), day(), *beside))
    swap = at("2026-01-16T00:00+10:00")
    assert set(MeterInstallation.objects.values_list("meter__mrid", "start", "end")) == {
        ("S1", None, swap),
        ("S2", None, None),
        ("S3", swap, None),
    }


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (nem12(channel(), day(count=96)), 3, "96 values"),
        (nem12(channel(), day(count=47)), 3, "47 values"),
        (nem12()[:150], 3, "cut short"),
        (nem12(day()), 2, "no 200 record"),
        (nem12(channel(), day("20260230")), 3, "not a date"),
        (nem12(channel(), day(value="x")), 3, "not a number"),
        (nem12(channel(), day(value='"1,500"')), 3, "decimals or thousands"),
        (nem12(channel(), day(), "400,1,49,A,,"), 4, "1 to 48"),
        (nem12(channel(), day(), "301,x"), 4, "not a NEM12 record"),
        (nem12(channel(unit="parsec"), day()), 2, "unit"),
        (nem12(channel(nmi="6.1E+09"), day()), 2, "rounded"),
        (nem12().replace("NEM12", "NEM13"), 1, "NEM13"),
    ],
)
def test_a_fault_is_refused_at_its_line(text, line, words):
    refusal = import_bytes(text).refusal
    assert (refusal.line, words in refusal.cause, stored()) == (line, True, {})
