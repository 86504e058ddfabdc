"""Looking at new readings for those who have asked, and telling them once of each episode."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from usage.access import Permit, readable
from usage.alerts import rules, unsubscribing
from usage.alerts.models import Alert, Kind, Subscription
from usage.alerts.watching import NEWS_FOR, read_recent
from usage.mail.sending import send, site_url
from usage.models import ChangeCounter, IntervalBlock, Tenancy
from usage.series.days import local_date
from usage.series.periods import DAY, HOUR, to_datetime, to_instant

KEPT_FOR = timedelta(days=90)
_BEFORE_SUBSCRIBING = 2 * DAY  # Readings are about this late, so it is still news.
_BATCH = 100


@dataclass(frozen=True, slots=True)
class _Subscribers:
    """Many logins as one caller. Each claims what it has subscribed to and still holds."""

    subscription_ids: Collection[int]

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        live = Subscription.objects.live(now).filter(pk__in=self.subscription_ids)
        return Tenancy.objects.filter(pk__in=live.values("tenancy"))

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        held = self.tenancies(now).filter(pk__in=tenancies).values_list("pk", flat=True)
        return [Permit(tenancy_id=pk) for pk in held]


def check(*, now: datetime) -> int:
    """Check each subscription whose point has news, and count the alerts raised."""
    # Taken first, so a change that commits during the check is looked at again.
    sequence = ChangeCounter.objects.values_list("value", flat=True).first() or 0
    ids = list(_with_news(now).order_by("tenancy_id").values_list("pk", flat=True))
    raised = 0
    for first in range(0, len(ids), _BATCH):
        batch = ids[first : first + _BATCH]
        raised += _check_batch(batch, now)
        Subscription.objects.filter(pk__in=batch).update(sequence=sequence, checked_at=now)
    return raised


def prune(*, now: datetime) -> None:
    Alert.objects.filter(end__lt=now - KEPT_FOR).delete()


def _with_news(now: datetime) -> QuerySet[Subscription]:
    recent = IntervalBlock.objects.filter(
        # A file may run ahead of the clock, and its day is news once it is over.
        Q(changed_by__sequence__gt=OuterRef("sequence"))
        | Q(end__gt=OuterRef("checked_at"), end__lte=now),
        series__point=OuterRef("tenancy__point"),
        end__gt=now - timedelta(seconds=NEWS_FOR),
    )
    return Subscription.objects.live(now).filter(Exists(recent))


def _check_batch(ids: list[int], now: datetime) -> int:
    recent = read_recent(readable(_Subscribers(ids), now=now), now=now)
    batch = Subscription.objects.filter(pk__in=ids)
    told = defaultdict(list)
    for alert in Alert.objects.filter(tenancy__in=batch.values("tenancy")):
        told[alert.user_id, alert.tenancy_id, alert.kind].append(alert)
    raised, longer = 0, []
    for one in batch.select_related("user", "tenancy__point"):
        since = max(to_instant(now) - NEWS_FOR, to_instant(one.created_at) - _BEFORE_SUBSCRIBING)
        earlier = told[one.user_id, one.tenancy_id, one.kind]
        for episode in recent[one.tenancy_id].episodes(one.kind):
            same = [alert for alert in earlier if rules.is_same(alert.period, episode.period)]
            if not same and episode.period.end > since:
                raised += _raise(one, episode, now)
            elif same and episode.period.end > max(alert.period.end for alert in same):
                same[-1].end = to_datetime(episode.period.end)
                longer.append(same[-1])
    Alert.objects.bulk_update(longer, ["end"])
    return raised


@transaction.atomic
def _raise(subscription: Subscription, episode: rules.Episode, now: datetime) -> bool:
    still = Subscription.objects.live(now).filter(pk=subscription.pk)
    if not still.select_for_update(of=["self"]).first():
        return False
    point, shown = subscription.tenancy.point, episode.shown
    # For flow, the last day of which at least half has been read.
    instant = shown.start if subscription.kind == Kind.HIGH_DAY else shown.end - DAY // 2
    alert = Alert.objects.create(
        user=subscription.user,
        tenancy=subscription.tenancy,
        kind=subscription.kind,
        start=to_datetime(episode.period.start),
        end=to_datetime(episode.period.end),
        day=local_date(instant, point.zone),
        hours=(shown.end - shown.start) // HOUR,
        quantity=episode.quantity,
        usual=Decimal(f"{episode.usual:.6f}"),
        measure=episode.measure.key,
        created_at=now,
    )
    if not subscription.user.email_unproven:  # It may be a stranger's, so only the page tells.
        _email(alert, subscription, now)
    return True


def _email(alert: Alert, subscription: Subscription, now: datetime) -> None:
    point = subscription.tenancy.point
    unsubscribe_url = site_url() + unsubscribing.path_for(subscription)
    send(
        f"alerts/{subscription.kind}",
        to=[subscription.user.email],
        context={"alert": alert, "point": point, "unsubscribe_url": unsubscribe_url},
        now=now,
        unsubscribe_url=unsubscribe_url,
    )
