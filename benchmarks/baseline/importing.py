"""A row per reading: the plain import of either CSV, and raw COPY into the same table."""

import csv
import os
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice

from django.db import connection, transaction

from benchmarks.baseline.models import Meter, Reading

BATCH = 5000
_STEP = timedelta(minutes=15)


def import_csv(*, path: str) -> float:
    """The seconds that it takes, with its commit."""
    began = time.perf_counter()
    with open(path, newline="") as file, transaction.atomic():
        rows = _rows(csv.reader(file))
        meters = dict(Meter.objects.values_list("name", "pk"))
        while batch := list(islice(rows, BATCH)):
            names = dict.fromkeys(row[0] for row in batch if row[0] not in meters)
            made = Meter.objects.bulk_create(Meter(name=name) for name in names)
            meters.update((meter.name, meter.pk) for meter in made)
            Reading.objects.bulk_create(
                [
                    Reading(meter_id=meters[name], start=start, end=end, value=kwh, quality=quality)
                    for name, start, end, kwh, quality in batch
                ],
                update_conflicts=True,
                unique_fields=["meter", "start"],
                update_fields=["end", "value", "quality"],
            )
    return time.perf_counter() - began


def _rows(reader: Iterator[list[str]]) -> Iterator[tuple[str, datetime, datetime, Decimal, str]]:
    moment = datetime.fromisoformat
    if "timestamp" in next(reader):
        for meter, text, kwh in reader:
            start = moment(text)
            yield meter, start, start + _STEP, Decimal(kwh), ""
    else:
        for point, _, _, _, _, first, last, value, _, quality, _, _ in reader:
            yield point, moment(first), moment(last), Decimal(value), quality


def copy_csv(*, path: str) -> float:
    """The seconds that COPY and its commit take, for a usage CSV's rows made ready beforehand."""
    meters: dict[str, int] = {}
    with open(path) as file, open(f"{path}.copy", "w") as ready:
        next(file)
        for line in file:
            point, _, _, _, _, start, end, value, _, quality, _ = line.split(",", 10)
            meter = meters.setdefault(point, len(meters) + 1)
            ready.write(f"{meter}\t{start}\t{end}\t{value}\t{quality}\n")
    Meter.objects.bulk_create((Meter(pk=pk, name=name) for name, pk in meters.items()), BATCH)
    table = Reading._meta.db_table
    statement = f'COPY {table} (meter_id, start, "end", value, quality) FROM STDIN'
    with open(f"{path}.copy", "rb") as data, connection.cursor() as cursor:
        for name, constraint in connection.introspection.get_constraints(cursor, table).items():
            if constraint["foreign_key"]:  # Checking it row by row would take longer than COPY.
                cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        began = time.perf_counter()
        with cursor.cursor.copy(statement) as copy:
            while chunk := data.read(1 << 20):
                copy.write(chunk)
        seconds = time.perf_counter() - began
    os.remove(f"{path}.copy")
    return seconds
