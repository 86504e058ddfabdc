"""Good files to start from: our own, and in a long run the beginnings of any reference files."""

import gzip
import io
import zipfile
from datetime import datetime, timedelta

from lxml import etree
from openpyxl import Workbook
from PIL import Image

from market.schedules import exporting
from tests import factories as f
from tests.bills import bill, store_bills
from tests.formats import nem12_files
from tests.fuzz.harness import SECONDS, rolled_back
from tests.fuzz.mutations import zipped
from tests.samples import SHARED
from usage.exporting.exporter import FORMATS, export_usage
from usage.exporting.selection import Selection
from usage.series.periods import ALL_TIME, HOUR

_CUSTOMERS = b"""\
customer,customer name,agreement,point,commodity,time zone,move_in,move_out,meter,installed,removed
C1,Pat,A1,P1,electricity,America/Chicago,2025-01-01,2025-03-30 06:00,M1,2024-01-01,2025-02-01
C2,Sam,A2,P1,electricity,America/Chicago,2025-03-30 06:00,,M2,2025-02-01,
"""
_HOURS = [datetime(2026, 3, 7, 20) + timedelta(hours=n) for n in range(6)]  # noqa: DTZ001
_TABLES = {
    "stamps": ["meter,timestamp,kWh", *(f"M1,{hour:%FT%T}Z,1.25" for hour in _HOURS)],
    "register": ["Date;Time;Meter reading (kWh)"]
    + [f"{hour:%d.%m.%Y;%H:%M};10{n},5" for n, hour in enumerate(_HOURS)],
    "unix": ["time,kWh,cost", *(f"{1772900000 + 900 * n},2,$0.31" for n in range(6))],
    "days": ["Date," + ",".join(f"{hour:02}:00" for hour in range(24)) + ",Unit"]
    + [f"2026-01-{day},{'0.5,' * 24}kWh" for day in (14, 15)],
    "ending": ["Date,Hour Ending,kWh", *(f"01/15/2026,{n},3" for n in range(1, 25))],
    "months": ["Start date,End date,Usage (therms),Cost"]
    + [f"2026-0{n}-01,2026-0{n + 1}-01,31,40.10" for n in (1, 2, 3)],
}
# Long enough to be read a column at a time, in the order of meters and in that of times.
_QUARTERS = [f"{_HOURS[0] + timedelta(minutes=15 * n):%FT%T}Z" for n in range(81)]
_LONG = [(meter, n) for meter in ("M1", "M2", "M3") for n in range(80)]
for _name, _rows in (("by meter", _LONG), ("by time", sorted(_LONG, key=lambda row: row[1]))):
    _TABLES[f"table {_name}"] = ["meter,timestamp,kWh,quality"] + [
        f"{meter},{_QUARTERS[n]},{n / 8},A" for meter, n in _rows
    ]
    _TABLES[f"usage CSV {_name}"] = [
        "point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency"
    ] + [
        f"{meter},,electricity,energy,delivered,{_QUARTERS[n]},{_QUARTERS[n + 1]},{n / 8},kWh,,,"
        for meter, n in _rows
    ]


def exported(format):
    pieces = []
    export_usage(Selection(), format=format, write=pieces.append, warn=str, now=f.NOW)
    return "".join(pieces).encode()


def meter_files():
    with rolled_back():
        point = f.make_point(time_zone="America/Chicago")
        f.move_in(f.make_customer(), point, "2025-01-01")
        f.store(point, f.run("2026-03-08T05:00", HOUR, [1500, 0, 20, 7]))
        f.store(point, f.run("2026-03-08T05:00", 900, [1, 2]), measure=f.RECEIVED)
        store_bills(point, bill("2026-01-01", "2026-02-01"))
        files = {format: exported(format) for format in FORMATS}
    files |= {name: "\n".join([*lines, ""]).encode() for name, lines in _TABLES.items()}
    days = [
        nem12_files.day(flag="V"),
        "400,1,20,A,,",
        "400,21,48,S53,9,",
        nem12_files.day("20260116"),
    ]
    files["nem12"] = nem12_files.nem12(nem12_files.channel(), *days).encode()
    files["customers"] = _CUSTOMERS
    files["xlsx"] = _workbook([("Start", "kWh"), *((hour, 1.5) for hour in _HOURS)])
    files["gzip"] = gzip.compress(files["csv"], mtime=0)
    files["zip"] = zipped({"a.csv": files["stamps"], "b.gz": files["gzip"]})
    files["bzip2 zip"] = zipped({"a.csv": files["nem12"]}, zipfile.ZIP_BZIP2)
    files["lzma zip"] = zipped({"a.csv": files["nem12"]}, zipfile.ZIP_LZMA)
    return files | _samples("meter-files/espi", "meter-files/csv", "meter-files/nem12", "openade")


def schedules(party):
    runs = [f.run("2026-03-08T05:00", HOUR, [1500, -2000, 0]), f.run("2026-03-09", 900, [1, 2])]
    files = {
        format: exporting.render(party, runs, of="schedule", format=format, period=ALL_TIME).text
        for format in exporting.FORMATS
    }
    files |= {name: "\n".join(_TABLES[name]) for name in ("days", "ending", "unix")}
    return {name: text.encode() for name, text in files.items()} | _samples("tmschedule")


def prices():
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
    rows = [f"01/15/2026,{hour:02}:00,HUB,2{hour}.50,N" for hour in range(1, 25)]
    cells = [row.split(",") for row in (header, *rows)]
    return {"csv": "\n".join([header, *rows]).encode(), "xlsx": _workbook(cells)}


def logos():
    files = {}
    for format in ("PNG", "JPEG", "WEBP", "GIF"):
        out, exif = io.BytesIO(), Image.Exif()
        exif[0x0112] = 6  # Turned on its side.
        Image.linear_gradient("L").resize((24, 8)).convert("RGB").save(out, format, exif=exif)
        files[format] = out.getvalue()
    return files


def _workbook(rows):
    book, out = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    with zipfile.ZipFile(out) as archive:  # Packed again, without the times of its members.
        return zipped({name: archive.read(name) for name in archive.namelist()})


def _samples(*folders):
    if not SECONDS:
        return {}  # A short run is the same with and without them.
    paths = sorted(path for name in folders for path in (SHARED / "samples" / name).glob("*"))
    return {path.name: _beginning(path.read_bytes()) for path in paths if path.is_file()}


def _beginning(data):
    """Small files are read faster, and a change to one is likelier to matter."""
    if data.startswith(b"PK"):
        return data
    if not data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        return b"".join(data.splitlines(keepends=True)[:40])
    try:
        root = etree.fromstring(data)
    except etree.XMLSyntaxError:
        return data[:30_000]
    for name, most in (("entry", 10), ("IntervalBlock", 2), ("IntervalReading", 3)):
        for element in list(root.iter(f"{{*}}{name}")):
            if len(list(element.itersiblings(element.tag, preceding=True))) >= most:
                element.getparent().remove(element)
    return etree.tostring(root)
