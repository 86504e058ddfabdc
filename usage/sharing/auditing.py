"""Entries for the audit log. Sandbox customers make none: it is the staff's, and for ever."""

from datetime import datetime
from typing import Any

from usage.audit.log import record
from usage.models import Customer
from usage.sharing.models import CustomerAuthorisation, PersonalToken


def record_consent(
    event: str, authorisation: CustomerAuthorisation, *, now: datetime, **details: Any
) -> None:
    if not authorisation.customer.sandbox:
        record(
            f"consent.{event}",
            now=now,
            customer_id=authorisation.customer_id,
            subject=authorisation,
            details={"third_party": authorisation.third_party_id, **details},
        )


def record_token(event: str, token: PersonalToken, *, now: datetime) -> None:
    """Once for each account that the token reads. Its name may say who the customer is."""
    accounts = Customer.objects.filter(users=token.user_id).values_list("pk", "sandbox")
    action, details = f"personal_token.{event}", {"login": token.user_id}
    if not accounts:
        record(action, now=now, subject=token, details=details)
    for pk, sandbox in accounts:
        if not sandbox:
            record(action, now=now, customer_id=pk, subject=token, details=details)
