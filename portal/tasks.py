from datetime import datetime, timedelta

from portal.monitoring import readiness
from portal.pruning import prune_logins
from usage.jobs.registry import periodic


@periodic(readiness.PULSE, every=readiness.PULSE_EVERY)
def pulse(*, now: datetime) -> None:
    """That it has run is what /readyz looks for."""


@periodic("logins.prune", every=timedelta(hours=1))
def prune(*, now: datetime) -> dict[str, int]:
    return prune_logins(now=now)
