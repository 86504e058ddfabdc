"""Made-up tables in the layouts of real exports."""

import io
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from tests.formats.reading import notices_in, only, readings_in, records_of, refusal_of, series_in
from usage.formats.records import PointRecord, SeriesRecord

ZONE = "America/New_York"
IN, OUT = "electricity-energy-delivered-Wh", "electricity-energy-received-Wh"


def read(text, zone=ZONE, **hints):
    """A line per series: point, measure, first start, minutes covered, count and total."""
    lines = []
    for (point, measure), found in series_in(records_of(text, time_zone=zone, hints=hints)).items():
        start = datetime.fromtimestamp(min(found)[0], UTC)
        minutes = sum(end - start for start, end in found) // 60
        total = Decimal(sum(found.values())).normalize()
        name = "-" if point.startswith("unnamed") else point
        lines.append(f"{name} {measure.key} {start:%m-%dT%H:%M} {minutes} {len(found)} {total:f}")
    return sorted(lines)


LAYOUTS = {
    "octopus": (
        "Consumption (kWh), Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), Start, End\n"
        "0.25, 6.1, 1.2, 2026-01-13T00:00:00+00:00, 2026-01-13T00:30:00+00:00\n",
        [f"- {IN} 01-13T00:00 30 1 250"],
    ),
    "esb": (
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n"
        "100,7,2.0,Active Import Interval (kW),13-01-2026 01:00\n"
        "100,7,1.0,Active Export Interval (kW),13-01-2026 01:00\n"
        "100,7,4.0,Active Import Interval (kW),13-01-2026 00:30\n",
        [f"100 {IN} 01-13T05:00 60 2 3000", f"100 {OUT} 01-13T05:30 30 1 500"],
    ),
    "enedis": (
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite\n"
        "123;Courbe de charge;13/01/2026;14/01/2026;Energie active;W\nHorodate;Valeur\n"
        "2026-01-13T00:30:00+01:00;500\n2026-01-13T01:00:00+01:00;700\n",
        [f"123 {IN} 01-12T23:00 60 2 600"],
    ),
    "fingrid": (
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;"
        "Määrä;Laatu\n643;8716867000030;PT15M;kWh;BN01;2026-01-13T00:00:00Z;0,250000;OK\n",
        [f"643 {IN} 01-13T00:00 15 1 250"],
    ),
    "datadis": (
        "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion\nES1;2026/01/13;23:00;0,5;Real\n"
        "ES1;2026/01/13;24:00;0,5;Real\n",
        [f"ES1 {IN} 01-14T03:00 120 2 1000"],
    ),
    "elhub": (
        "Fra;Til;KWH 60 Forbruk;Kvalitet\n13.01.2026 00:00;13.01.2026 01:00;1,5;Avlest\n",
        [f"- {IN} 01-13T05:00 60 1 1500"],
    ),
    "quebec": (
        "Contrat;Date et heure;kWh;Code de consommation;Température moyenne (°C);"
        "Code de température\n03;2026-01-13 01:00:00;1,5;R;-4;R\n03;2026-01-13 00:00:00;2;R;-5;R\n",
        [f"03 {IN} 01-13T05:00 120 2 3500"],
    ),
    "bc hydro": (
        "Account Holder,Account Number,Interval Start Date/Time,Net Consumption (kWh),Demand (kW),"
        "Power Factor (%)\nA B,'01,2026-01-13 00:00,1.5,N/A,N/A\nA B,'01,2026-01-13 01:00,1,N/A,\n",
        ["01 electricity-energy-net-Wh 01-13T05:00 120 2 2500"],
    ),
    "german": (
        "Zählpunkt;DE01\n\nDatum;von;bis;Bezug;Einspeisung\n;;;kWh;kWh\n"
        "01.02.2026;23:45;00:00;1.000,5;0,5\nSumme;;;1.000,5;0,5\n",
        [f"DE01 {IN} 02-02T04:45 15 1 1000500", f"DE01 {OUT} 02-02T04:45 15 1 500"],
    ),
    "register": (
        "Timestamp,Cumulative (kWh)\n2026-01-13 00:00,100\n2026-01-13 07:03,101\n",
        ["- electricity-register-delivered-Wh 01-13T05:00 0 2 201000"],
    ),
    "epochs and kW": (
        "epoch,avg_kW\n1768262400,1\n1768263300,3\n",
        [f"- {IN} 01-13T00:00 30 2 1000"],
    ),
    "peak": (
        "Date,Usage (kWh),Peak Demand (kW),High Temp (F)\n13 Jan 2026,10,3,40\n14 Jan 2026,9,2,4\n",
        [
            "- electricity-demand-delivered-W 01-13T05:00 2880 2 5000",
            f"- {IN} 01-13T05:00 2880 2 19000",
        ],
    ),
    "sign": (
        "Time (UTC),kWh\n2026-01-13 00:00,1\n2026-01-13 01:00,-3\n",
        ["- electricity-energy-net-Wh 01-13T00:00 120 2 -2000"],
    ),
    "column per meter": (
        "timestamp,MTR-001 (kWh),MTR-002 (kWh),Total (kWh)\n"
        "2026-01-13 00:00,1,2,3\n2026-01-13 01:00,1,2,3\n",
        [f"MTR-001 {IN} 01-13T05:00 120 2 2000", f"MTR-002 {IN} 01-13T05:00 120 2 4000"],
    ),
    "meters of unlike intervals": (
        "meter_id,timestamp,kwh\n"
        + "".join(f"A,2026-01-13 00:{n * 15:02},1\nB,2026-01-13 0{n}:00,2\n" for n in range(4)),
        [f"A {IN} 01-13T05:00 60 4 4000", f"B {IN} 01-13T05:00 240 4 8000"],
    ),
    "sections by meter": (
        "Meter,A1\nDate,kWh\n2026-01-13,1\n\nMeter,B2\nDate,kWh\n2026-01-13,2\n",
        [f"A1 {IN} 01-13T05:00 1440 1 1000", f"B2 {IN} 01-13T05:00 1440 1 2000"],
    ),
    "order settled at the end": (
        "Date,kWh\n" + "".join(f"{n:02}/01/2026,1\n" for n in range(1, 14)),
        [f"- {IN} 01-01T05:00 18720 13 13000"],
    ),
    "months": (
        "Month,Therms\nJan 2026,1\nFeb 2026,2\n",
        ["- gas-energy-delivered-therm 01-01T05:00 84960 2 3"],
    ),
    "time range": (
        "Date,Time,Direction,Value,Unit\n1/13/2026,00:00-00:30,Import,1,kWh\n"
        "1/13/2026,00:00-00:30,Export,5,Wh\n",
        [f"- {IN} 01-13T05:00 30 1 1000", f"- {OUT} 01-13T05:00 30 1 5"],
    ),
    "bills that meet": (
        "From,To,Water (gal)\n2026-01-05,2026-02-04,1\n2026-02-04,2026-03-05,2\n",
        ["- water-volume-delivered-gal 01-05T05:00 84960 2 3"],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    text, expected = LAYOUTS[name]
    assert read(text) == expected


def day(date, minutes):
    """The true starts and ends of a local day's intervals."""
    zone, step = ZoneInfo(ZONE), timedelta(minutes=minutes)
    start = datetime.fromisoformat(date).replace(tzinfo=zone).astimezone(UTC)
    while f"{start.astimezone(zone):%F}" == date:
        yield start.astimezone(zone), (start + step).astimezone(zone)
        start += step


STYLES = {
    "start": ("Start", lambda n, a, b: f"{a:%F %R}"),
    "end": ("Interval End", lambda n, a, b: f"{b:%F %R}"),
    "end by the old clock": (
        "End",
        lambda n, a, b: f"{a + (b.astimezone(UTC) - a.astimezone(UTC)):%F %R}",
    ),
    "both": ("Date,Start,End", lambda n, a, b: f"{a:%F,%R},{b:%R}"),
    "abbreviation": ("Time,TZ", lambda n, a, b: f"{a:%F %I:%M %p,%Z}"),
    "offset": ("Time", lambda n, a, b: a.isoformat()),
    "numbered": ("Date,Period", lambda n, a, b: f"{a:%F},{n}"),
}
DAYS = pytest.mark.parametrize("date", ["2026-03-08", "2026-11-01", "2026-06-01"])


def assert_in_order(text, spans):
    (found,) = series_in(records_of(text, time_zone=ZONE)).values()
    assert found == {(a.timestamp(), b.timestamp()): n for n, (a, b) in enumerate(spans, 1)}


@DAYS
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("style", STYLES)
def test_clock_changes(date, minutes, order, style):
    header, stamp = STYLES[style]
    spans = list(day(date, minutes))
    rows = [f"{stamp(n, a, b)},{n}" for n, (a, b) in enumerate(spans, 1)]
    assert_in_order("\n".join([f"{header},Wh", *rows[::order]]), spans)


@DAYS
@pytest.mark.parametrize("label", ["{n}", "{hour}", "{hour:02}:00", "{n:02}:00"])
def test_hour_ending(date, label):
    spans = list(day(date, 60))
    rows = [
        f"{date},{label.format(n=n, hour=a.hour + 1)},{'NY'[a.fold]},{n}"
        for n, (a, _) in enumerate(spans, 1)
    ]
    assert_in_order("\n".join(["Date,Hour Ending,DSTFlag,Wh", *rows]), spans)


@DAYS
@pytest.mark.parametrize(
    ("minutes", "headings"),
    [
        (60, [f"HE{n}" for n in range(1, 26)]),
        (60, [f"{n:02}:00" for n in range(24)]),
        (30, [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(1, 49)]),
    ],
)
def test_a_row_per_day(date, minutes, headings):
    spans = list(day(date, minutes))
    values = ",".join(str(n + 1) for n in range(len(spans)))
    assert_in_order(f"Meter,Date,Unit,{','.join(headings)}\nA,{date},Wh,{values}\n", spans)


def test_a_day_row_with_a_blank_for_the_skipped_hour():
    values = ["1", "2", "", *map(str, range(3, 24))]
    text = f"Date,{','.join(map(str, range(1, 25)))},Total Wh\n2026-03-08,{','.join(values)},276"
    assert_in_order(text, day("2026-03-08", 60))


def test_rows_sorted_by_the_clock_keep_both_passes():
    spans = list(day("2026-11-01", 15))
    rows = sorted((f"{a:%F %R}", n) for n, (a, _) in enumerate(spans, 1))
    assert_in_order("Start,Wh\n" + "\n".join(f"{at},{n}" for at, n in rows), spans)


PLAIN = "Meter,Start,Usage (kWh)\nCafé,2026-01-13 00:00,1234.5\nCafé,2026-01-13 01:00,0.25\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "sep=;\r" + PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r"),
        PLAIN.replace("1234.5", '"1,234.5"').replace("2026-01-13", "13-Jan-26"),
        "Report\n\n" + PLAIN.replace(",", " | ") + "\nTotal||1234.75\n",
        PLAIN.replace("2026-01-13 00:00", "46035").replace("2026-01-13 01:00", "46035.0416667"),
    ],
    ids=range(6),
)
def test_other_ways_of_saving(content):
    assert read(content) == read(PLAIN) == [f"Café {IN} 01-13T05:00 120 2 1234750"]


def test_a_workbook_with_its_own_dates_and_a_cover_sheet():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this download"])
    sheet = book.create_sheet("Data")
    sheet.append(["Meter", "Date", "Time", "kWh"])
    sheet.append([12, datetime.fromisoformat("2026-01-02"), time(0), 0.1 + 0.2])
    sheet.append([12, datetime.fromisoformat("2026-01-02"), time(0, 30), 1.234])
    book.save(saved)
    assert read(saved.getvalue()) == [f"12 {IN} 01-02T05:00 60 2 1534"]


HOURS = "".join(f"{b:%F %R},1\n" for _, b in day("2026-01-13", 60))
RISING = "".join(f"2026-01-{n:02},{900 + n * n}\n" for n in range(1, 20))


@pytest.mark.parametrize(
    ("text", "hint", "value"),
    [
        ("Date,kWh\n01/02/2026,1\n02/02/2026,1", "date_order", "dmy"),
        ("Date,kWh\n26/01/13,1\n26/01/14,1", "date_order", "ymd"),
        ("Date;kWh\n2026-01-13;1.234", "decimal_mark", "point"),
        ("Date,Usage\n2026-01-13,1", "unit", "kWh"),
        ("Date,m3\n2026-01-13,1", "commodity", "gas"),
        ("Time,kWh\n2026-01-13 05:00,1", "interval", "15m"),
        ("Time,kWh\n" + HOURS, "stamps", "end"),
        ("Date,kWh\n" + RISING, "values", "register"),
        ("Date,Raw kWh,Billed kWh\n2026-01-13,1,2", "value_columns", "billed kwh"),
        ("Flat,Date,kWh\nA,2026-01-13,1\nB,2026-01-13,1", "point_column", "Flat"),
    ],
    ids=lambda each: each[:14],
)
def test_a_doubt_names_the_option_that_settles_it(text, hint, value):
    refusal = refusal_of(text, time_zone=ZONE)
    assert "--" + hint.replace("_", "-") in refusal.cause
    assert refusal.line
    assert read(text, **{hint: value})


def test_local_times_need_a_zone_unless_the_file_has_one():
    assert "--time-zone" in refusal_of(PLAIN).cause
    (point,) = only(PointRecord, records_of("Time zone,Europe/Paris\n" + PLAIN))
    assert point.time_zone == "Europe/Paris"


def test_readings_in_the_skipped_hour_never_replace_others():
    text = "Start,kWh\n" + "".join(f"2026-03-08 {n:02}:00,1\n" for n in range(24))
    assert "clocks skip" in refusal_of(text, time_zone=ZONE).cause


@pytest.mark.parametrize(
    "row",
    [
        "A,2026-01-32 02:00,1",
        "A,2026-01-13 02:00,x",
        "A,2026-01-13 02:00,1,5",
        "A,,1",
        ",2026-01-13 02:00,1",
    ],
)
@pytest.mark.parametrize("line", [2, 4])
def test_a_bad_row_is_refused_with_its_line(row, line):
    lines = PLAIN.splitlines()
    lines.insert(line - 1, row)
    assert refusal_of("\n".join(lines), time_zone=ZONE).line == line


def test_blanks_estimates_and_costs():
    text = "Date,kWh,Cost,Notes\n2026-01-13,1,€0.40,was estimated\n2026-01-14,,,\n2026-01-15,2\n"
    records = records_of(text, time_zone=ZONE)
    assert [(r.quality, r.cost) for r in readings_in(records)] == [("estimated", 40000), ("", None)]
    assert only(SeriesRecord, records)[0].currency == "EUR"
    assert only(PointRecord, records)[0].id is None
    assert "line 3: readings without a value" in notices_in(records)


def test_the_usage_csv_survives_a_workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["point", "commodity", "kind", "direction", "start", "end", "value", "unit"])
    times = datetime.fromisoformat("2026-01-02"), datetime.fromisoformat("2026-01-03")
    book.active.append(["P", "gas", "register", "delivered", *times, 1.234, "m3"])
    book.save(saved)
    assert read(saved.getvalue()) == ["P gas-register-delivered-m3 01-02T05:00 1440 1 1.234"]


@pytest.mark.parametrize("unit", ["K Wh", "kW h", "KWH", "kilowatt-hours", "kW-hr"])
def test_spellings_of_a_unit_keep_their_thousand(unit):
    assert read(f"Date,Import ({unit})\n2026-01-13,1") == [f"- {IN} 01-13T05:00 1440 1 1000"]


def test_a_value_column_that_is_not_numbers_is_never_left_out():
    text = "Date,Import (kWh),Export (kWh)\n2026-01-13,1 kWh,2"
    assert refusal_of(text, time_zone=ZONE).line == 2
