import errno
import gzip
import io
import random
import sqlite3
import tarfile
import zipfile

import pytest

from tests.factories import import_bytes, stored
from tests.formats.nem12_files import channel, day, nem12
from tests.importing.test_nem12 import workbook
from usage.importing import spool
from usage.models import ServiceDeliveryPoint

pytestmark = pytest.mark.django_db
GOOD = nem12().encode()
HEADER = "point,commodity,kind,direction,start,end,value,unit\n"


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(content):
    packed, entry = io.BytesIO(), tarfile.TarInfo("a.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def hour_of(point, value, commodity="electricity"):
    hour = "2026-01-01T00:00Z,2026-01-01T01:00Z"
    return f"{HEADER}{point},{commodity},energy,delivered,{hour},{value},Wh"


def totals():
    return {s.point.mrid: sum(r.quantity for r in each) for s, each in stored().items()}


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress(GOOD),
        tarred(GOOD),
        zipped({"folder/": "", "folder/no extension": GOOD}),
        zipped({"a.zip": zipped({"b.gz": gzip.compress(GOOD)})}),
        zipped({"a.xlsx": workbook(nem12())}),
    ],
    ids=["gzip", "tar", "zip", "nested", "workbook"],
)
def test_any_packing_gives_the_same_readings(packed):
    assert import_bytes(packed).refusal is None
    assert totals() == {"NMI0000001": 72_000}


def test_members_stay_apart_and_apply_in_order_of_name():
    members = {"d10.csv": hour_of("a", 3), "d9.csv": hour_of("a", 2), "e.csv": hour_of("b", 5)}
    import_bytes(zipped(members))
    assert totals() == {"a": 3, "b": 5}


def test_what_is_not_data_is_passed_over_by_name():
    others = {
        "copy.html": "<html>",
        "bill.pdf": "%PDF-1.4",
        "__MACOSX/._a.csv": b"\0\5",
        "README": "See 1, 2",
        "notes.txt": "Here is the data that you asked for.",
    }
    report = import_bytes(zipped({"a.csv": GOOD, **others}))
    assert report.new == 48
    assert {warning.split()[0] for warning in report.warnings} == set(others)
    assert "no meter data" in import_bytes(zipped(others)).refusal.cause


@pytest.mark.parametrize(
    ("bad", "line"), [(nem12(channel(), day(count=3)), 3), (hour_of("g", 1, "electricity"), 2)]
)
def test_a_bad_member_refuses_the_lot_whether_in_reading_or_in_storing(bad, line):
    import_bytes(hour_of("g", 7, "gas"))
    refusal = import_bytes(zipped({"a.csv": GOOD, "in.zip": zipped({"z.txt": bad})})).refusal
    assert (refusal.cause.startswith("in in.zip/z.txt: "), refusal.line) == (True, line)
    assert totals() == {"g": 7}


def test_an_encrypted_member_is_named():
    packed = bytearray(zipped({"a.csv": GOOD}))
    packed[packed.rfind(b"PK\x01\x02") + 8] |= 1
    assert "a.csv is encrypted" in import_bytes(bytes(packed)).refusal.cause


@pytest.mark.parametrize(
    "packed", [zipped({"a.csv": GOOD}), gzip.compress(GOOD)], ids=["zip", "gz"]
)
def test_damage_is_refused_or_harmless(packed):
    for length in range(10, len(packed), 13):
        assert "damaged or cut short" in import_bytes(packed[:length]).refusal.cause
    for at in random.Random(1).sample(range(len(packed)), 60):
        report = import_bytes(packed[:at] + bytes([packed[at] ^ 0xA5]) + packed[at + 1 :])
        assert report.refusal or totals() == {"NMI0000001": 72_000}


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_MB", GOOD + b"\n" * 1_000_000),
        ("UNPACKED_MB", gzip.compress(GOOD + b"\n" * 1_000_000)),
        ("UNPACKED_MB", zipped({"a.csv": GOOD, "b.pdf": bytes(600_000), "c.pdf": bytes(600_000)})),
        ("UNPACKED_MB", zipped({"xl/workbook.xml": bytes(1_000_001)})),
        ("MEMBERS", zipped({"a.csv": GOOD, "b.csv": GOOD})),
        ("NESTING", gzip.compress(gzip.compress(GOOD))),
    ],
    ids=["file", "gzip", "zip", "workbook", "members", "nesting"],
)
def test_past_a_limit_the_refusal_names_its_setting(settings, limit, content):
    setattr(settings, f"METERPORT_MAX_{limit}", 1)
    assert f"METERPORT_MAX_{limit}" in import_bytes(content).refusal.cause
    assert not ServiceDeliveryPoint.objects.exists()


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_a_bomb_is_refused_by_how_far_it_swells(monkeypatch, pack):
    monkeypatch.setattr("usage.formats.limits.RATIO_ABOVE", 1000)
    assert "times its size" in import_bytes(pack(bytes(5_000_000))).refusal.cause


def test_a_full_spool_is_a_refusal(monkeypatch):
    monkeypatch.setattr(spool, "_SCHEMA", spool._SCHEMA + "PRAGMA max_page_count = 1;")
    many = nem12(*[record for n in range(99) for record in (channel(nmi=f"N{n}"), day())])
    refusal = import_bytes(many).refusal
    assert isinstance(refusal.__cause__, sqlite3.OperationalError)
    assert "disk is full" in refusal.cause


def test_a_full_disk_while_unpacking_is_a_refusal(monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    assert "No space left" in import_bytes(gzip.compress(GOOD)).refusal.cause
