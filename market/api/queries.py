"""What a token may have of the party that it acts as."""

from datetime import datetime
from typing import Any

from rest_framework.exceptions import PermissionDenied

from market.models import Party, ScheduleVersion
from market.parties.callers import PartyCaller
from market.schedules import actuals
from market.schedules.importing import in_kwh
from usage.access import readable
from usage.series.periods import Period, format_instant, to_instant
from usage.series.runs import Run, total
from usage.sharing.authentication import InsufficientScope
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.log import record_reads
from usage.sharing.scopes import USAGE
from usage.storage.loading import snapshot

ROUTE = "Schedules API"


def read_delivery(
    caller: ThirdPartyCaller, party: Party, period: Period, *, now: datetime
) -> list[Run]:
    """The party's delivery as far as this token may read it, logged for the customers."""
    with snapshot():
        meters = _meters(caller, party, now)
        runs = actuals.delivery(meters, period)
    drawn_on = {access.permits: access for accesses in meters for access in accesses}
    reads = [(access, sum(map(len, runs))) for access in drawn_on.values()]
    record_reads(caller, reads, route=ROUTE, period=period, now=now)
    return runs


def _meters(caller: ThirdPartyCaller, party: Party, now: datetime) -> actuals.Meters:
    """Leave to trade is no leave to read, so a delegate has only what its own consent shares."""
    if caller.authorisation_id is None:
        return actuals.counted_meters(party, now=now)
    if USAGE not in caller.scopes:
        raise InsufficientScope(USAGE)
    counted = set(PartyCaller(party).tenancies(now).values_list("pk", flat=True))
    if counted - set(caller.tenancies(now).values_list("pk", flat=True)):
        raise PermissionDenied("The authorisation does not share all of the party's meters.")
    return actuals.by_meter(readable(caller, now=now, tenancy_ids=counted))


def describe(version: ScheduleVersion) -> dict[str, Any]:
    return {
        "id": version.pk,
        "start": format_instant(version.period.start),
        "end": format_instant(version.period.end),
        "total": in_kwh(total(version.runs)),
        "unit": "kWh",
        "origin": version.origin,
        "name": version.name,
        "created_at": format_instant(to_instant(version.created_at)),
    }
