"""How long the console's first page takes with many series. It fills an empty installation.

METERPORT_HOME=$(mktemp -d) python -m benchmarks.console SERIES DAYS
"""

import os
import sys
import time
from datetime import datetime, timedelta
from statistics import median

import django


def fill(series_count: int, days: int, now: datetime) -> None:
    """Quarter-hourly blocks, written directly. One meter in ten stopped three days ago."""
    from django.db import connection

    from usage import models

    customer = models.Customer.objects.create(mrid="benchmark")
    agreement = customer.agreements.create(mrid="benchmark")
    measure = {"commodity": "electricity", "kind": "energy", "direction": "delivered", "unit": "Wh"}
    kind = models.ReadingType.objects.create(mrid="benchmark", **measure)
    source = models.Source.objects.create(name="benchmark", arrived_at=now)
    points = models.ServiceDeliveryPoint.objects.bulk_create(
        models.ServiceDeliveryPoint(mrid=f"p{n}", commodity="electricity", time_zone="UTC")
        for n in range(series_count)
    )
    models.Tenancy.objects.bulk_create(models.Tenancy(agreement=agreement, point=p) for p in points)
    models.MeterReading.objects.bulk_create(
        models.MeterReading(point=point, mrid="s", reading_type=kind, **measure) for point in points
    )
    today = now.replace(hour=0, minute=0, second=0, microsecond=0)
    with connection.cursor() as cursor:
        for ago in range(days, 0, -1):
            start, end = (
                connection.ops.adapt_datetimefield_value(today - timedelta(days=n))
                for n in (ago, ago - 1)
            )
            cursor.execute(
                'INSERT INTO usage_intervalblock (series_id, start, "end", duration, exponent, '
                '"values", quality, qualities, costs, sources, total, source_id, changed_by_id, '
                "changed_at) SELECT id, %s, %s, 900, 0, %s, '', '', '', '', '96', %s, %s, %s "
                "FROM usage_meterreading WHERE id %% 10 > 0 OR %s > 3",
                [start, end, f"[{','.join('1' * 96)}]", source.pk, source.pk, end, ago],
            )
        cursor.execute("ANALYZE")


def main(series_count: int, days: int) -> None:
    from django.test import Client, override_settings
    from django.utils import timezone

    from portal.accounts.models import User
    from portal.console.snapshots import refresh
    from portal.schema import ensure_migrated
    from usage.models import ServiceDeliveryPoint

    ensure_migrated()
    if ServiceDeliveryPoint.objects.exists() or User.objects.exists():
        sys.exit("This installation is not empty. Set METERPORT_HOME to a new folder.")
    fill(series_count, days, timezone.now())
    began = time.process_time()
    snapshot = refresh(now=timezone.now())
    print(f"snapshot: {time.process_time() - began:.2f} s of CPU, {snapshot.silent} silent")
    client, wall, cpu = Client(SERVER_NAME="localhost"), [], []
    client.force_login(User.objects.create_superuser("benchmark@example.com"))
    with override_settings(STAFF_NEED_TWO_FACTOR=False):
        for _ in range(31):
            clock, began = time.perf_counter(), time.process_time()
            assert client.get("/admin/").status_code == 200
            wall.append(time.perf_counter() - clock)
            cpu.append(time.process_time() - began)
    print(f"/admin/: median {median(wall) * 1000:.0f} ms, {median(cpu) * 1000:.0f} ms of CPU")


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    main(*map(int, sys.argv[1:]))
