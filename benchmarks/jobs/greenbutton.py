"""Importing a Green Button file of a million readings, against `greenbutton-objects` parsing it.

Ours is the whole `import_usage` command on an empty installation, with start-up, checks, storing
and the copy that it keeps. The yardstick is only the call of `parse_feed`, without its start-up.
The file holds 15-minute readings, laid out as utilities do: indented, with an entry for each day.
"""

import json
import random
import sys
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from benchmarks import files
from benchmarks.files import STEP, Shape, Written
from benchmarks.jobs.imports import check_stored
from benchmarks.results import Result, at_least
from benchmarks.sites import command, new_site, timed

READINGS = 1_000_000
TIMES = 3
_START = 1_736_748_000  # A midnight in the files' zone.
_DAY = 96 * STEP
_ROOT = "https://utility.example/espi/1_1/resource"
_PARSE = """
import json, sys, time
from greenbutton_objects.parse import parse_feed
began = time.perf_counter()
points = parse_feed(sys.argv[1])
seconds = time.perf_counter() - began
values = [r.value for p in points for m in p.meterReadings for r in m.intervalReadings]
print(json.dumps([seconds, len(values), round(sum(values))]))
"""
_READING_TYPE = (
    "<accumulationBehaviour>4</accumulationBehaviour><commodity>1</commodity>"
    f"<flowDirection>1</flowDirection><intervalLength>{STEP}</intervalLength><kind>12</kind>"
    "<powerOfTenMultiplier>0</powerOfTenMultiplier><uom>72</uom>"
)
_READING = """
        <IntervalReading>{quality}
          <timePeriod>
            <duration>{step}</duration>
            <start>{start}</start>
          </timePeriod>
          <value>{value}</value>
        </IntervalReading>"""
_ESTIMATED = "<ReadingQuality><quality>8</quality></ReadingQuality>"


def run(scale: float) -> Iterator[Result]:
    with tempfile.TemporaryDirectory(prefix="meterport-bench-") as folder, new_site() as site:
        file = write_feed(Path(folder) / "feed.xml", files.few_meters(round(READINGS * scale)))
        ours = command(site, "import_usage", file.path, "--time-zone", files.ZONE).seconds
        check_stored(site, file)
        parsing = timed(site, [sys.executable, "-c", _PARSE, str(file.path)])
        theirs, count, wh = json.loads(parsing.output)
        if (count, wh) != (file.readings, file.kwh * 1000):
            raise RuntimeError(f"greenbutton-objects found {count} readings of {wh} Wh in {file}")
        yield at_least(
            TIMES,
            job=f"Import a Green Button file of {file.path.stat().st_size / 1e6:.0f} MB",
            ours=f"{ours:.1f} s, {count / ours:,.0f} readings/s",
            yardstick=f"greenbutton-objects parsing: {theirs:.1f} s, {count / theirs:,.0f}/s",
            ratio=theirs / ours,
        )


def write_feed(path: Path, shape: Shape, *, seed: int = 1) -> Written:
    """One meter's day in a hundred ends in estimates."""
    chance, total = random.Random(seed), 0
    with path.open("w", encoding="ascii") as out:
        out.write('<?xml version="1.0"?>\n<feed xmlns="http://www.w3.org/2005/Atom">\n')
        for meter in range(1, shape.meters + 1):
            point, kind = f"UsagePoint/{meter}", f"ReadingType/{meter}"
            series = f"{point}/MeterReading/1"
            service = "<ServiceCategory><kind>0</kind></ServiceCategory>"
            out.write(_entry(point, service, f"{point}/MeterReading"))
            out.write(_entry(series, "", f"{series}/IntervalBlock", kind))
            out.write(_entry(kind, _READING_TYPE))
            for day in range(shape.days):
                values = [chance.randrange(40, 900) for _ in range(_DAY // STEP)]
                total += sum(values)
                block = _block(_START + day * _DAY, values, 8 * (chance.random() < 0.01))
                out.write(_entry(f"{series}/IntervalBlock/{day}", block))
        out.write("</feed>\n")
    readings = shape.meters * shape.days * _DAY // STEP
    return Written(path, shape.meters, readings, Decimal(total).scaleb(-3))


def _block(start: int, values: list[int], estimates: int) -> str:
    marks = [""] * (len(values) - estimates) + [_ESTIMATED] * estimates
    return f"<interval><duration>{_DAY}</duration><start>{start}</start></interval>" + "".join(
        _READING.format(quality=mark, step=STEP, start=start + n * STEP, value=value)
        for n, (value, mark) in enumerate(zip(values, marks, strict=True))
    )


def _entry(path: str, content: str, *related: str) -> str:
    up = path.rpartition("/")[0]
    name = up.rpartition("/")[2]
    links = [("self", path), ("up", up), *(("related", each) for each in related)]
    return (
        f"  <entry>\n    <id>{_ROOT}/{path}</id>\n"
        + "".join(f'    <link rel="{rel}" href="{_ROOT}/{href}"/>\n' for rel, href in links)
        + f"    <title>{name}</title>\n    <content>\n"
        f'      <{name} xmlns="http://naesb.org/espi">{content}\n      </{name}>\n'
        "    </content>\n    <updated>2026-01-14T00:00:00Z</updated>\n  </entry>\n"
    )
