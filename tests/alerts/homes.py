"""A home with alerts switched on, whose readings end at midnight before `NOW`."""

from datetime import timedelta

from tests.factories import DELIVERED, NOW, make_customer, make_point, move_in, run, store
from usage.alerts.models import Subscription
from usage.series.periods import HOUR
from usage.series.units import Measure

WATER = Measure.from_key("water-volume-delivered-gal")
USUAL, HIGH = [500] * 24, [1500] * 24


def home(user, mrid="p1", *, kind="high_day", commodity="electricity", **fields):
    point = make_point(mrid, commodity=commodity, **fields)
    tenancy = move_in(make_customer(f"c-{mrid}", user=user), point)
    if kind:
        since = NOW - timedelta(days=400)
        Subscription.objects.create(user=user, tenancy=tenancy, kind=kind, created_at=since)
    return tenancy


def read(tenancy, days, *, until=NOW, **options):
    """Store a list of days, each a list of hours."""
    start = (until - timedelta(days=len(days))).isoformat()
    options.setdefault("measure", WATER if tenancy.point.commodity == "water" else DELIVERED)
    store(tenancy.point, run(start, HOUR, [value for day in days for value in day]), **options)
