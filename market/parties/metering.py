"""Which measurement points a token may read, under which IDs, and what flowed through them."""

from dataclasses import dataclass, replace
from datetime import datetime

from django.db.models import QuerySet

from market.models import MeasurementPoint, Party
from market.parties.acting import acting_party
from market.parties.callers import AuditorCaller, PartyCaller
from usage.access import SeriesAccess, readable
from usage.models import Tenancy
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.opaque import point_id
from usage.sharing.scopes import USAGE


@dataclass(frozen=True, slots=True)
class PointAccess:
    accesses: list[SeriesAccess]
    auditor: Party | None = None  # Set if it is read only by right of being one.


def point_access(caller: ThirdPartyCaller, opaque_id: str, *, now: datetime) -> PointAccess:
    """What a token may read of one point: by consent, or else as a party, or else as an auditor.

    Leave to trade is no leave to read, so a delegate has only what its own consent shares.
    """
    if shared := caller.tenancy_ids_for_point(opaque_id, now):
        return PointAccess(readable(caller, now=now, tenancy_ids=shared))
    party = acting_party(caller, now=now) if caller.authorisation_id is None else None
    if party is None or party.status != Party.Status.ACTIVE:
        return PointAccess([])
    own = as_reader(caller).tenancy_ids_for_point(opaque_id, now)
    accesses = readable(PartyCaller(party), now=now, tenancy_ids=own)
    if accesses or not is_auditing(caller, party):
        return PointAccess(accesses)
    audited = AuditorCaller().tenancies(now).select_related("agreement")
    ids = [tenancy.pk for tenancy in audited if point_id(caller.third_party, tenancy) == opaque_id]
    return PointAccess(readable(AuditorCaller(), now=now, tenancy_ids=ids), auditor=party)


def is_auditing(caller: ThirdPartyCaller, party: Party | None) -> bool:
    """Whether a token that acts as `party` is an auditor's own. The office is not delegated."""
    if party is None or caller.authorisation_id is not None:
        return False
    return party.is_auditor and party.status == Party.Status.ACTIVE


def as_reader(caller: ThirdPartyCaller) -> ThirdPartyCaller:
    """The caller as it would be with `usage` too, if its application may have that."""
    return replace(caller, scopes=caller.third_party.rights & {USAGE})


def point_ids(caller: ThirdPartyCaller, party: Party, *, now: datetime) -> list[str]:
    """The caller's own IDs for the measurement points of the party that it acts as."""
    points = as_reader(caller).authorised_points(now)
    counted = points.filter(tenancy__in=PartyCaller(party).tenancies(now))
    return sorted(set(counted.values_list("opaque_id", flat=True)))


def audited_point_ids(caller: ThirdPartyCaller, party: Party, *, now: datetime) -> list[str]:
    """An auditor's own IDs for another party's measurement points."""
    tenancies = _audited(party, now).select_related("agreement")
    return sorted({point_id(caller.third_party, tenancy) for tenancy in tenancies})


def _audited(party: Party, now: datetime) -> QuerySet[Tenancy]:
    points = MeasurementPoint.objects.filter(party=party)
    return AuditorCaller().tenancies(now).filter(pk__in=points.values("tenancy"))
