"""Erasing a customer: the database in one transaction, and then the kept files."""

import secrets
from datetime import datetime
from functools import partial

from django.db import transaction
from django.db.models import Q

from market.parties import erasure as market
from portal.accounts.models import Invitation
from portal.privacy.erasure.imports import FileSearch, scrub_imports
from portal.privacy.erasure.person import Person, person_of
from portal.privacy.erasure.premises import erase_usage
from portal.privacy.erasure.traces import end_sessions, scrub_logs
from portal.privacy.models import Erasure, PrivacyRequest
from usage.audit.log import record
from usage.intake.forgetting import remove_files
from usage.intake.models import Submission
from usage.mail import folder as mail_folder
from usage.mail.sending import forget
from usage.models import Customer
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.operations import revoke_authorisation
from usage.sqlite import journal, sidefile
from usage.storage.sources import lock_points

NAME = "Erased customer"


class CannotErase(Exception):
    """Nothing was changed. The message says why."""


class ImportUnderWay(CannotErase):
    pass


def check_market(customer: Customer, *, now: datetime) -> None:
    if until := market.unsettled_until(customer, now=now):
        raise CannotErase(
            "The market has yet to settle days that depend on this customer's trades or meters. "
            f"If they trade no more, they can be erased from {until:%Y-%m-%d %H:%M} UTC."
        )


def erase_customer(customer: Customer, *, now: datetime) -> None:
    """A repeat only removes any files that the first attempt left."""
    search = FileSearch()
    if not Erasure.objects.filter(customer=customer).exists():
        search.imports_of(person_of(customer))  # The slow part, before any lock is taken.
    with transaction.atomic():
        customer = Customer.objects.select_for_update().get(pk=customer.pk)
        erasure = Erasure.objects.filter(customer=customer).first() or _erase(customer, search, now)
    if sidefile.is_used():
        sidefile.shed_deleted()
    while erasure.files:
        remove_files(list(Submission.objects.filter(pk__in=erasure.files[:500])))
        erasure.files = erasure.files[500:]
        erasure.save(update_fields=["files"])


def _erase(customer: Customer, search: FileSearch, now: datetime) -> Erasure:
    journal.drain()  # So that what waits there is erased with the rest.
    market.stop_trading(customer, now=now)
    check_market(customer, now=now)
    lock_points([point.pk for point in person_of(customer).stays])
    person = person_of(customer)
    imports = search.imports_of(person)
    if any(submission.is_pending for submission in imports.submissions):
        raise ImportUnderWay("A file that names this customer is being imported.")
    market.settle_up(customer, now=now)
    _end_consents(customer, now)
    scrub_imports(person, imports)
    scrub_logs(person)
    erase_usage(person, now=now)
    if person.party:
        market.anonymise(person.party)
    _remove_logins(person)
    _close_requests(customer, now)
    customer.agreements.all().delete()
    customer.mrid, customer.name, customer.supplier = f"erased-{secrets.token_hex(6)}", NAME, None
    customer.save()
    details = {
        "points": len(person.stays),
        "logins removed": len(person.logins),
        "logins detached": len(person.detached),
        "files": len(imports.submissions),
    }
    record("privacy.erased", now=now, customer_id=customer.pk, details=details)
    files = [str(submission.pk) for submission in imports.submissions]
    return Erasure.objects.create(customer=customer, erased_at=now, files=files)


def _end_consents(customer: Customer, now: datetime) -> None:
    """The bare rows stay, so that a third party that asks is told of the end."""
    for consent in customer.authorisations.all():
        revoke_authorisation(consent, now=now, by=CustomerAuthorisation.Revoker.STAFF, notify=False)
        for relation in consent._meta.related_objects:
            rows = relation.related_model._base_manager
            rows.filter(**{relation.field.name: consent}).delete()
    customer.authorisations.update(granted_by=None, revoked_by_user=None)


def _remove_logins(person: Person) -> None:
    end_sessions(person)
    theirs = Q(used_by__in=person.logins) | Q(email__in=[user.email for user in person.logins])
    Invitation.objects.filter(Q(customer=person.customer) | theirs).delete()
    person.customer.users.clear()
    for user in person.logins:
        user.delete()
    for address in person.addresses:
        forget(address)
    for (
        user
    ) in person.detached:  # With no mail server, what it was sent of this account is on disk.
        transaction.on_commit(partial(mail_folder.forget, user.email), robust=True)


def _close_requests(customer: Customer, now: datetime) -> None:
    requests, state = customer.privacy_requests.all(), PrivacyRequest.State
    requests.filter(state__in=[state.OPEN, state.ERASING]).update(state=state.DONE, closed_at=now)
    requests.update(message="", answer="", asked_by=None)
