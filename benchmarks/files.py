"""Seeded files of made-up 15-minute readings, in the shapes that a utility sends."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

ZONE = "America/Chicago"
FIRST_DAY = date(2025, 1, 13)
STEP = 900
USAGE_HEADING = "point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency"
TABLE_HEADING = "meter,timestamp,kWh"
# A household's mean Wh in a quarter of each hour of the day.
_PROFILE = [90, 80, 75, 75, 80, 110, 190, 260, 220, 170, 150, 150]
_PROFILE += [160, 155, 160, 190, 260, 380, 450, 430, 370, 290, 200, 130]
_KWH = [f"{wh // 1000}.{wh % 1000:03}" for wh in range(10_000)]
_ESTIMATED_DAYS = 0.01


@dataclass(frozen=True, kw_only=True)
class Shape:
    meters: int
    days: int
    first_day: date = FIRST_DAY


@dataclass(frozen=True)
class Written:
    path: Path
    meters: int
    readings: int
    kwh: Decimal


def many_meters(readings: int, *, first_day: date = FIRST_DAY) -> Shape:
    """One day, of as many meters as make about this many readings."""
    return Shape(meters=max(1, round(readings / 96)), days=1, first_day=first_day)


def few_meters(readings: int, *, first_day: date = FIRST_DAY) -> Shape:
    """A year, of as many meters as make about this many readings."""
    meters = max(1, round(readings / 96 / 365))
    return Shape(meters=meters, days=min(365, max(1, round(readings / 96))), first_day=first_day)


def meter_name(number: int) -> str:
    return f"MP{number + 1:08}"


def write_usage_csv(path: Path, shape: Shape, *, seed: int = 1, by_time: bool = False) -> Written:
    """Meterport's usage CSV, in which one meter's day in a hundred ends in estimates."""
    return _write(path, shape, seed=seed, by_time=by_time, table=False)


def write_table(path: Path, shape: Shape, *, seed: int = 1, by_time: bool = False) -> Written:
    """A plain table of meter, start and kWh."""
    return _write(path, shape, seed=seed, by_time=by_time, table=True)


def _write(path: Path, shape: Shape, *, seed: int, by_time: bool, table: bool) -> Written:
    """Rows go meter by meter, or with `by_time` every meter's reading of one time together."""
    chance = random.Random(seed)
    days = [_times(shape.first_day + timedelta(n), ends=not table) for n in range(shape.days)]
    noise = [min(5.0, chance.lognormvariate(0, 0.45)) for _ in range(50_000)]
    sizes = [chance.uniform(0.4, 2.5) for _ in range(shape.meters)]
    what = "" if table else ",electricity,energy,delivered,"
    good, estimated = ("\n", "\n") if table else (",kWh,,,\n", ",kWh,estimated,,\n")
    total = 0

    def rows(meter: int, day: tuple[list[str], list[int]]) -> list[str]:
        nonlocal total
        times, means = day
        size, at = sizes[meter], chance.randrange(len(noise) - 100)
        values = [
            int(size * mean * x) for mean, x in zip(means, noise[at : at + 100], strict=False)
        ]
        total += sum(values)
        tails = [good] * len(times)
        if chance.random() < _ESTIMATED_DAYS:
            tails[-8:] = [estimated] * 8
        head = f"{meter_name(meter)},{what}"
        return [f"{head}{t},{_KWH[v]}{e}" for t, v, e in zip(times, values, tails, strict=True)]

    def pieces() -> Iterator[str]:
        if by_time:
            for day in days:
                columns = [rows(meter, day) for meter in range(shape.meters)]
                yield from map("".join, zip(*columns, strict=True))
        else:
            for meter in range(shape.meters):
                yield from ("".join(rows(meter, day)) for day in days)

    with path.open("w", encoding="ascii", newline="") as out:
        out.write(f"{TABLE_HEADING if table else USAGE_HEADING}\n")
        out.writelines(pieces())
    readings = shape.meters * sum(len(times) for times, _ in days)
    return Written(path, shape.meters, readings, Decimal(total).scaleb(-3))


def _times(day: date, *, ends: bool) -> tuple[list[str], list[int]]:
    """The time cells of a local day's rows, and the mean use at each."""
    zone = ZoneInfo(ZONE)
    first, last = (
        int(datetime(d.year, d.month, d.day, tzinfo=zone).timestamp())
        for d in (day, day + timedelta(1))
    )
    edges = [datetime.fromtimestamp(t, UTC).astimezone(zone) for t in range(first, last + 1, STEP)]
    texts = [edge.isoformat() for edge in edges]
    cells = [f"{a},{b}" if ends else a for a, b in pairwise(texts)]
    return cells, [_PROFILE[edge.hour] for edge in edges[:-1]]
