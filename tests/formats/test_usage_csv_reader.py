import pytest

from tests.formats.documents import T0
from tests.formats.reading import notices_in, only, readings_in, records_of, refusal_of
from usage.formats.records import PointRecord, SeriesRecord
from usage.formats.usage_csv.columns import COLUMNS, protect, unprotect
from usage.series.runs import Reading

HEADER = ",".join(COLUMNS)
ROW = (
    "'=Café,,electricity,energy,received,2026-01-01T00:00:00-05:00,2026-01-01T00:15:00-05:00,"
    "0.0125,kWh,estimated|raw,-0.00001,USD"
)
TEXT = f"{HEADER}\n{ROW}\n"


def test_a_row_is_read_without_loss():
    records = records_of(TEXT)
    (point,), (series,) = only(PointRecord, records), only(SeriesRecord, records)
    assert (point.id, point.time_zone, series.channel, series.currency) == (
        "=Café",
        None,
        "",
        "USD",
    )
    assert series.measure.key == "electricity-energy-received-Wh"
    assert readings_in(records) == [Reading(T0, 900, 125, -1, "estimated|raw", -1)]


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", ",,\r\n") + ",,,\r\n",
        TEXT.replace(",", " ; "),
        f"{HEADER.upper()}\n{ROW.replace('energy', 'Energy').replace('USD', 'usd')}",
        "\n".join(",".join(reversed(line.split(","))) for line in (HEADER, ROW)),
        "\n".join('"' + line.replace(",", '", "') + '"' for line in (HEADER, ROW)),
    ],
    ids=range(8),
)
def test_other_ways_of_saving_give_the_same(content):
    assert records_of(content) == records_of(TEXT)


@pytest.mark.parametrize("text", ["", "a", "=1", "'", "''a", "-1", "+", "@a", "\ta", "\ra"])
def test_protection_is_undone_exactly(text):
    assert unprotect(protect(text)) == text
    assert not protect(text).startswith(tuple("=+-@\t\r"))


def test_a_blank_value_is_missing():
    records = records_of(TEXT + ROW.replace("0.0125", ""))
    assert len(readings_in(records)) == 1
    assert "line 3: readings without a value" in notices_in(records)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.0125", "NaN", "not a number"),
        ("0.0125", "0,0125", "13 cells"),
        ("kWh", "furlong", "not a known unit"),
        ("kWh", "kW", "unit of demand"),
        ("-05:00", "", "--time-zone"),
        ("00:15:00", "00:00:00", "same as its start"),
        ("0.00001", "0.000001", "decimal places"),
        ("USD", "EUR", "both USD and EUR"),
        ("Café", "a\0", "NUL"),
        ("'=Café", "", "no point"),
        ("USD", '"USD', "quotation"),
    ],
)
def test_refusals(old, new, cause):
    refusal = refusal_of(TEXT + ROW.replace(old, new))
    assert cause in refusal.cause
    assert refusal.line == 3


def test_an_absent_column_is_named():
    assert str(refusal_of(TEXT.replace("unit", "x"))) == "line 1: the header has no column for unit"
