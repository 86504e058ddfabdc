"""Importing 5 million readings from the usage CSV, as many meters' day and as few meters' year.

Ours is the whole `import_usage` command, with start-up and the copy that it keeps, on an empty
installation. For the nightly case the day's blocks are copied back to make two weeks of history,
and the same meters then get their next day, and that file again.

The plain baseline is timed on a twentieth of the meters, into an empty table and without its
start-up, all of which favours it; the ratios compare readings a second. Raw COPY takes all the
rows, but is only the statement and its commit: they are made ready beforehand, and its table keeps
its two indexes but loses its foreign key.

Disk is the size of the tables of points, series and blocks, with their indexes.
"""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from psycopg.errors import InsufficientPrivilege

from benchmarks import files
from benchmarks.files import Shape, Written
from benchmarks.results import Result, at_least
from benchmarks.sites import call, command, connect, new_site
from tests.installations import Installation

READINGS = 5_000_000
TIMES = 15
BYTES = 10
HISTORY_DAYS = 14
BASELINE_SHARE = 20
_BASELINE = "benchmarks.baseline.importing"
_TABLES = ["usage_intervalblock", "usage_servicedeliverypoint", "usage_meterreading"]
_COPIED = 'series_id, duration, exponent, "values", quality, qualities, costs, source_id, sources'
_HISTORY = f"""
    INSERT INTO usage_intervalblock (start, "end", {_COPIED}, total, changed_by_id, changed_at)
    SELECT start - %(back)s, "end" - %(back)s, {_COPIED}, total, changed_by_id, changed_at
    FROM usage_intervalblock WHERE id <= %(last)s
"""


def run(scale: float) -> Iterator[Result]:
    readings = round(READINGS * scale)
    with tempfile.TemporaryDirectory(prefix="meterport-bench-") as folder:
        yield from _day(Path(folder) / "day.csv", readings)
        yield from _table(Path(folder) / "table.csv", readings)
        yield from _year(Path(folder) / "year.csv", readings)


def _day(path: Path, readings: int) -> Iterator[Result]:
    shape = files.many_meters(readings)
    plain = _plain(files.write_usage_csv, path, shape)
    day = files.write_usage_csv(path, shape)
    job, copy = f"Import {day.meters:,} new meters' day", _copy(day)
    with new_site() as site:
        yield from _compared(job, day, _import(site, day), plain, copy)
        yield _disk(site, "new meters' first day, with their points and series", day.readings)
        _add_history(site)
        history, before = [day] * HISTORY_DAYS, _size(site)
        yield _disk(site, f"their first {HISTORY_DAYS} days", day.readings * HISTORY_DAYS)
        shape = replace(shape, first_day=shape.first_day + timedelta(1))
        night = files.write_usage_csv(path, shape, seed=2)
        seconds = _import(site, night, *history)
        job = f"Nightly import: the next day of {day.meters:,} meters with {HISTORY_DAYS} days"
        result = _against_plain(job, night, seconds, plain)
        yield replace(result, ours=f"{result.ours}, {night.meters / seconds:,.0f} meters/s")
        yield _disk(site, "each further day", night.readings, less=before)
        seconds = _import(site, night, *history, counted="unchanged")
        yield _against_plain("Import that file again", night, seconds, plain)
    path.unlink()


def _table(path: Path, readings: int) -> Iterator[Result]:
    shape = files.many_meters(readings)
    plain = _plain(files.write_table, path, shape)
    table = files.write_table(path, shape)
    job = f"Import {table.meters:,} new meters' day as a plain table"
    with new_site() as site:
        yield _against_plain(job, table, _import(site, table), plain)
    path.unlink()


def _year(path: Path, readings: int) -> Iterator[Result]:
    shape = files.few_meters(readings)
    plain = _plain(files.write_usage_csv, path, shape)
    year = files.write_usage_csv(path, shape)
    job, copy = f"Import {year.meters:,} meters' year", _copy(year)
    with new_site() as site:
        yield from _compared(job, year, _import(site, year), plain, copy)
        yield _disk(site, "a year", year.readings)


def _add_history(site: Installation) -> None:
    """Repeat the one stored day on the days before, and leave the server as a day's rest would."""
    with connect(site) as database:
        (last,) = database.execute("SELECT max(id) FROM usage_intervalblock").fetchall()[0]
        database.execute("SET TIME ZONE 'UTC'")
        for days in range(HISTORY_DAYS - 1, 0, -1):
            database.execute(_HISTORY, {"back": timedelta(days), "last": last})
        database.execute(f"VACUUM ANALYZE {', '.join(_TABLES)}")
        with suppress(InsufficientPrivilege):
            database.execute("CHECKPOINT")


def _import(site: Installation, file: Written, *earlier: Written, counted: str = "new") -> float:
    timing = command(site, "import_usage", file.path, "--time-zone", files.ZONE, "--json")
    (report,) = json.loads(timing.output)
    _expect("Meterport's report", report[counted], file.readings)
    check_stored(site, file, *earlier)
    return timing.seconds


def check_stored(site: Installation, *imported: Written) -> None:
    count = 'sum(extract(epoch FROM "end" - start) / duration)'
    _check(site, f"SELECT {count}, sum(total) / 1000 FROM usage_intervalblock", *imported)


def _plain(write: Callable[[Path, Shape], Written], path: Path, shape: Shape) -> float:
    """The baseline's readings a second."""
    file = write(path, replace(shape, meters=max(1, shape.meters // BASELINE_SHARE)))
    with new_site() as site:
        timing = call(site, f"{_BASELINE}.import_csv", baseline=True, path=str(file.path))
        _check(site, "SELECT count(*), sum(value) FROM baseline_reading", file)
    return file.readings / float(timing.output)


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
    yardstick, ratio = f"plain baseline: {plain:,.0f} readings/s", file.readings / ours / plain
    return at_least(TIMES, job=job, ours=_speed(file, ours), yardstick=yardstick, ratio=ratio)


def _speed(file: Written, seconds: float) -> str:
    return f"{seconds:.1f} s, {file.readings / seconds:,.0f} readings/s"


def _size(site: Installation) -> int:
    query = "SELECT sum(pg_total_relation_size(name)) FROM unnest(%s::text[]) name"
    with connect(site) as database:
        return int(database.execute(query, [_TABLES]).fetchall()[0][0])


def _disk(site: Installation, what: str, readings: int, *, less: int = 0) -> Result:
    each = (_size(site) - less) / readings
    return Result(
        job=f"Disk with indexes: {what}",
        ours=f"{each:.1f} bytes a reading",
        target=f"{BYTES} or less",
        met=each <= BYTES,
    )
