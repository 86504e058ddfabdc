from datetime import datetime, timedelta

from usage.jobs.models import Job
from usage.jobs.registry import periodic

KEEP_DONE = timedelta(days=30)


@periodic("jobs.prune", every=timedelta(days=1))
def prune(*, now: datetime) -> int:
    """Forget old jobs that went well. Failed ones stay until staff deal with them."""
    return Job.objects.filter(state=Job.State.DONE, finished_at__lt=now - KEEP_DONE).delete()[0]
