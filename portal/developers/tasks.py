from datetime import datetime, timedelta

from portal.developers.sandbox import refresh_sandboxes
from usage.jobs.registry import SLOW, periodic
from usage.sharing.calls import prune_calls


@periodic("developers.refresh_sandboxes", every=timedelta(hours=1), lane=SLOW)
def refresh(*, now: datetime) -> int:
    return refresh_sandboxes(now=now)


@periodic("developers.prune_calls", every=timedelta(minutes=15))
def prune(*, now: datetime) -> int:
    return prune_calls(now=now)
