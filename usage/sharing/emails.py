"""Telling every login of an account what has happened to its consents."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.urls import reverse

from usage.mail.sending import send
from usage.sharing import scopes
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation
from usage.sharing.receipts import lines_of, receipt_of, with_details, zone_of
from usage.sharing.wording import describe_end

NOTICE = timedelta(days=7)


def tell(event: str, authorisation_id: int, *, now: datetime) -> None:
    """Queue templates/mail/sharing/EVENT.txt, in the transaction that makes the change."""
    consent = with_details(CustomerAuthorisation.objects.filter(pk=authorisation_id)).get()
    if consent.customer.sandbox:
        return
    receipt = receipt_of(consent, now=now)
    context = {
        "name": " ".join(consent.third_party.name.split()),
        "account": str(consent.customer),
        "parties": lines_of(receipt.parties),
        "terms": lines_of(receipt.current or receipt.agreed),
        "latest": receipt.events[-1] if receipt.events else None,
        "until": describe_end(consent.expires_at, zone_of(consent)),
        "trades": consent.delegates_trading,
        "paths": {
            page: reverse(f"sharing:{page}", args=[consent.pk])
            for page in ("reads", "receipt", "change")
        },
    }
    logins = consent.customer.users.filter(is_active=True, email_unproven=False)
    send(f"sharing/{event}", to=[login.email for login in logins], context=context, now=now)


def ending_soon(now: datetime) -> QuerySet[CustomerAuthorisation]:
    """Those that still share something, and of whose present end nobody has been reminded."""
    covers = Exists(AuthorisedPoint.objects.live(now).filter(authorisation=OuterRef("pk")))
    return (
        CustomerAuthorisation.objects.live(now)
        .filter(Q(scope__contains=scopes.TRADE) | covers, expires_at__lte=now + NOTICE)
        .filter(Q(warned_for=None) | ~Q(warned_for=F("expires_at")))
    )


def remind(*, now: datetime) -> None:
    for pk, end in list(ending_soon(now).values_list("pk", "expires_at")):
        same = CustomerAuthorisation.objects.filter(pk=pk, expires_at=end, revoked_at=None)
        with transaction.atomic():
            if same.exclude(warned_for=end).update(warned_for=end):
                tell("ending", pk, now=now)
