"""The link in an alert that switches it off, with no login. It can do nothing else."""

from django.core import signing
from django.db.models import QuerySet
from django.urls import reverse

from usage.alerts.models import Subscription

_SALT = "usage.alerts.unsubscribe"


def path_for(subscription: Subscription) -> str:
    """It names the switch, not its row, so it still works after an off and an on."""
    named = f"{subscription.user_id}-{subscription.tenancy_id}-{subscription.kind}"
    return reverse("alerts:unsubscribe", args=[signing.Signer(salt=_SALT, sep=".").sign(named)])


def named_by(token: str) -> QuerySet[Subscription] | None:
    """None if the token is not ours. Otherwise the subscription, unless it is already off."""
    try:
        user, tenancy, kind = signing.Signer(salt=_SALT, sep=".").unsign(token).split("-")
    except signing.BadSignature:
        return None
    return Subscription.objects.filter(user=int(user), tenancy=int(tenancy), kind=kind)
