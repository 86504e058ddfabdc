"""Importing 5 million readings from the usage CSV, as many meters' day and as few meters' year.

Ours is the whole `import_usage` command on an empty installation, with start-up and the copy that
it keeps. The plain baseline is a whole process too, on the same file. Raw COPY is only the
statement and its commit: its rows are made ready beforehand, and its table keeps its two indexes
but loses its foreign key. The day's meters then get their next day, and the same file again, and
the day is also imported as a plain table; those are set against the same run of the baseline.
Disk is the size of every table of points, series and blocks, with their indexes.
"""

import json
import tempfile
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from benchmarks import files
from benchmarks.files import Written
from benchmarks.results import Result, at_least
from benchmarks.sites import call, command, connect, new_site
from tests.installations import Installation

READINGS = 5_000_000
TIMES = 15
BYTES = 10
_BASELINE = "benchmarks.baseline.importing"
_TABLES = ["usage_intervalblock", "usage_servicedeliverypoint", "usage_meterreading"]


def run(scale: float) -> Iterator[Result]:
    readings = round(READINGS * scale)
    with tempfile.TemporaryDirectory(prefix="meterport-bench-") as folder:
        yield from _day(Path(folder) / "day.csv", readings)
        yield from _year(Path(folder) / "year.csv", readings)


def _day(path: Path, readings: int) -> Iterator[Result]:
    day = files.write_usage_csv(path, files.many_meters(readings))
    job, plain, copy = f"Import {day.meters:,} meters' day", _plain(day), _copy(day)
    with new_site() as site:
        yield from _compared(job, day, _import(site, day), plain, copy)
        yield _disk(site, "one day of new meters, with their points and series", day)
        before = _size(site)
        shape = files.many_meters(readings, first_day=files.FIRST_DAY + timedelta(1))
        later = files.write_usage_csv(path, shape, seed=2)
        yield _against_plain("Import their next day", later, _import(site, later, day), plain)
        yield _disk(site, "each further day", later, less=before)
        seconds = _import(site, later, day, counted="unchanged")
        yield _against_plain("Import that file again", later, seconds, plain)
    table = files.write_table(path, files.many_meters(readings))
    with new_site() as site:
        yield _against_plain(f"{job} as a plain table", table, _import(site, table), plain)
    path.unlink()


def _year(path: Path, readings: int) -> Iterator[Result]:
    year = files.write_usage_csv(path, files.few_meters(readings))
    job, plain, copy = f"Import {year.meters:,} meters' year", _plain(year), _copy(year)
    with new_site() as site:
        yield from _compared(job, year, _import(site, year), plain, copy)
        yield _disk(site, "a year", year)


def _import(site: Installation, file: Written, *earlier: Written, counted: str = "new") -> float:
    timing = command(site, "import_usage", file.path, "--time-zone", files.ZONE, "--json")
    (report,) = json.loads(timing.output)
    _expect("Meterport's report", report[counted], file.readings)
    check_stored(site, file, *earlier)
    return timing.seconds


def check_stored(site: Installation, *imported: Written) -> None:
    count = 'sum(extract(epoch FROM "end" - start) / duration)'
    _check(site, f"SELECT {count}, sum(total) / 1000 FROM usage_intervalblock", *imported)


def _plain(file: Written) -> float:
    with new_site() as site:
        seconds = call(site, f"{_BASELINE}.import_csv", baseline=True, path=str(file.path)).seconds
        _check(site, "SELECT count(*), sum(value) FROM baseline_reading", file)
    return seconds


def _copy(file: Written) -> float:
    with new_site() as site:
        timing = call(site, f"{_BASELINE}.copy_csv", baseline=True, path=str(file.path))
        _check(site, "SELECT count(*), sum(value) FROM baseline_reading", file)
    return float(timing.output)


def _check(site: Installation, query: str, *imported: Written) -> None:
    with connect(site) as database:
        found = database.execute(query).fetchone()
    wanted = sum(f.readings for f in imported), sum((f.kwh for f in imported), Decimal())
    _expect(query, found, wanted)


def _expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise RuntimeError(f"{what} gave {found}, not {wanted}")


def _compared(job: str, file: Written, ours: float, plain: float, copy: float) -> Iterator[Result]:
    yield _against_plain(job, file, ours, plain)
    yardstick = f"raw COPY: {_speed(file, copy)}"
    yield at_least(1, job=job, ours=_speed(file, ours), yardstick=yardstick, ratio=copy / ours)


def _against_plain(job: str, file: Written, ours: float, plain: float) -> Result:
    yardstick = f"plain baseline: {_speed(file, plain)}"
    return at_least(
        TIMES, job=job, ours=_speed(file, ours), yardstick=yardstick, ratio=plain / ours
    )


def _speed(file: Written, seconds: float) -> str:
    return f"{seconds:.1f} s, {file.readings / seconds:,.0f} readings/s"


def _size(site: Installation) -> int:
    query = "SELECT sum(pg_total_relation_size(name)) FROM unnest(%s::text[]) name"
    with connect(site) as database:
        return int(database.execute(query, [_TABLES]).fetchall()[0][0])


def _disk(site: Installation, what: str, file: Written, *, less: int = 0) -> Result:
    each = (_size(site) - less) / file.readings
    return Result(
        job=f"Disk with indexes: {what}",
        ours=f"{each:.1f} bytes a reading",
        target=f"{BYTES} or less",
        met=each <= BYTES,
    )
