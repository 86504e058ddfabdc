"""Seeded tables in many layouts, mostly regular, with a few oddities and sometimes a fault."""

import io
import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from hashlib import sha256
from operator import itemgetter
from zoneinfo import ZoneInfo

from usage.formats.detect import read_file
from usage.formats.errors import Refusal
from usage.formats.options import ReadOptions
from usage.formats.records import Notice, PointRecord, Readings, SeriesRecord

ZONE = ZoneInfo("America/New_York")
DAYS = [(2026, 1, 13), (2026, 3, 8), (2026, 11, 1)]
OWN = "point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency"
ODD_VALUES = ["", "n/a", "-0.5", "1e2", " 7", "+3", ".5", "0.1234567", "1_0", "x", "(2)", "\u0663"]
ODD_ROWS = ["", "Total,,9", "a note", "M1,soon,1", '"open', 'a,"b\nc",d', "1,2,3,4,5,6,7,8,9"]


def table(seed):
    rng = random.Random(seed)
    layout = rng.choice(
        ["own", "own", "lone", "lone", "lone", "ends", "two", "wide", "days", "parts"]
    )
    layout = "hours" if seed % 12 == 11 else layout
    header, rows = (_day_rows if layout in ("days", "hours") else _reading_rows)(rng, layout)
    delimiter, quoting = rng.choice(",,;\t"), rng.choice(["", "", '"'])
    mark = rng.choice(".,") if delimiter == ";" else "."
    lines = [
        delimiter.join(quoting + cell.replace(".", mark) + quoting for cell in row)
        for row in [header, *rows]
    ]
    for _ in range(rng.choice([0, 0, 1, 2])):
        place = rng.randrange(len(lines) // 2, len(lines))
        odd = rng.choice([*ODD_ROWS, lines[0], lines[0], lines[place], lines[place - 1]])
        lines.insert(place, odd if odd in lines else odd.replace(",", delimiter))
    ending = rng.choice(["\n", "\r\n"])
    return ending.join(lines) + rng.choice([ending, ""])


def _values(rng):
    places, oddity = rng.choice([[0], [3], [3], [0, 1, 2, 3]]), rng.choice([0, 0, 0.002, 0.02])
    odd = rng.sample(ODD_VALUES, 2)

    def value():
        fraction = "".join(rng.choices("0123456789", k=rng.choice(places)))
        plain = f"{rng.randrange(20)}.{fraction}".rstrip(".")
        return rng.choice(odd) if rng.random() < oddity else plain

    return value


def _day_rows(rng, layout):
    value, first = _values(rng), datetime(*rng.choice(DAYS), tzinfo=UTC) - timedelta(days=2)
    days = [str((first + timedelta(days=n)).date()) for n in range(4)]
    rows = [[f"M{n}", day, *(value() for _ in range(24))] for n in range(9) for day in days]
    rows.sort(key=itemgetter(rng.randrange(2)))
    if layout == "hours":
        rows = [[*row[:2], str(hour), row[hour + 1]] for row in rows for hour in range(1, 25)]
        return ["meter", "date", "hour ending", "kWh"], rows
    return ["meter", "date", *(f"{hour}:00 kWh" for hour in range(24))], rows


def _reading_rows(rng, layout):
    value, first = _values(rng), datetime(*rng.choice(DAYS), tzinfo=ZONE).astimezone(UTC)
    spell = rng.choice(
        [
            lambda at: at.astimezone(ZONE).isoformat(),
            lambda at: f"{at:%FT%TZ}",
            lambda at: f"{at.astimezone(ZONE):%F %H:%M}",
        ]
    )
    gaps, flags, priced = rng.choice([0, 0, 0.03]), rng.choice([0, 0.05, 1]), rng.random() < 0.3
    unit, found = rng.choice(["kWh", "kWh", "kW"]), []
    for meter in range(1 if layout == "wide" else rng.choice([1, 3, 12])):
        step = timedelta(minutes=rng.choice([15] * 5 + [60]))
        for at in (first + n * step for n in range(rng.choice([60, 60, 60, 90]))):
            name = f"M{meter}" + " " * (rng.random() < gaps / 10)
            start, end, cost = spell(at), spell(at + step), value() if priced else ""
            quality, scale = "estimated" * (rng.random() < flags), "k" * (rng.random() >= gaps / 5)
            own = [name, "", "electricity", "energy", "delivered", start, end, value()]
            row = {
                "own": [*own, f"{scale}Wh", quality, cost, "USD" * priced],
                "lone": [name, start, value()],
                "ends": [name, start, end, value(), f"{scale}Wh", quality, cost],
                "parts": [name, *f"{at.astimezone(ZONE):%F %H:%M}".split(), value()],
                "two": [name, start, value(), value()],
                "wide": [start, value(), value(), value()],
            }[layout]
            if rng.random() >= gaps:
                found.append((at, row))
    order = rng.choice(["meter", "meter", "time", "time", "newest", "newest by meter", "none"])
    if order in ("time", "newest"):
        found.sort(key=lambda each: each[0])
    if "newest" in order:
        found.reverse()
    if order == "none":
        rng.shuffle(found)
    header = {
        "own": OWN,
        "lone": f"meter,timestamp,{unit}",
        "ends": "meter,start,end,value,unit,quality,cost",
        "parts": f"meter,date,time,{unit}",
        "two": "meter,timestamp,import kWh,export kWh",
        "wide": "timestamp,A100 kWh,A200 kWh,A300 kWh",
    }[layout]
    return header.split(","), [row for _, row in found]


def outcome(text):
    """All that an import would take from the file, however its runs are cut and numbered."""
    options = ReadOptions(time_zone=ZONE.key)
    try:
        records = list(read_file(io.BytesIO(text.encode()), options)[1])
    except Refusal as refusal:
        return str(refusal)
    readings, found = defaultdict(lambda: defaultdict(list)), {}
    for record in records:
        if isinstance(record, Readings):
            for each in record.run:
                said = each.quantity, each.quality, each.cost
                readings[record.ref][each.start, each.end].append(said)
        elif isinstance(record, SeriesRecord):
            key = record.point_ref, record.measure.key, record.channel
            found[key] = record.line, record.negate, record.currency, dict(readings[record.ref])
        elif isinstance(record, PointRecord):
            found.setdefault(record.ref, record.line)
    return found, [str(record) for record in records if isinstance(record, Notice)]


def digest(found):
    """A short stand-in for an outcome. Of a refusal, only the place counts."""

    def plain(each):
        if isinstance(each, dict):
            return sorted(map(plain, each.items()), key=repr)
        if isinstance(each, list | tuple):
            return list(map(plain, each))
        return str(each.normalize()) if isinstance(each, Decimal) else each

    if isinstance(found, str):
        return found.partition(":")[0] if found.startswith("line ") else "refused"
    return sha256(repr(plain(found[0])).encode()).hexdigest()[:16]
