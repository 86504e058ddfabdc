"""Asking for a correction or for erasure, and answering."""

from datetime import datetime, timedelta

from django.db import transaction

from market.parties import erasure as market
from portal.accounts.models import User
from portal.privacy.erasure.erasing import CannotErase, ImportUnderWay, check_market, erase_customer
from portal.privacy.erasure.person import person_of
from portal.privacy.models import PrivacyRequest
from usage.audit.log import record
from usage.jobs.queue import enqueue
from usage.mail.models import Message
from usage.mail.sending import send
from usage.models import Customer

ERASE = "privacy.erase"
DAYS_TO_ANSWER = 30
MOST_OPEN = 10  # For one account.

Kind, State = PrivacyRequest.Kind, PrivacyRequest.State
_PATIENCE = timedelta(hours=1)  # With the last email, whose address is about to go.
_LOOK_AGAIN = timedelta(seconds=10)


class Refused(Exception):
    """Nothing was changed. The message says why."""


@transaction.atomic
def ask(
    *, customer: Customer, user: User | None, kind: str, message: str, now: datetime
) -> PrivacyRequest:
    """With no `user`, staff are recording a request that came by letter or telephone."""
    Customer.objects.select_for_update(no_key=True).get(pk=customer.pk)
    waiting = customer.privacy_requests.filter(state__in=[State.OPEN, State.ERASING])
    if customer.sandbox:
        raise Refused("A sandbox customer is made up, so there is nothing to correct or erase.")
    if kind == Kind.ERASURE and waiting.filter(kind=kind).exists():
        raise Refused("Erasure has already been asked for this account, and awaits an answer.")
    if kind == Kind.CORRECTION and waiting.count() >= MOST_OPEN:
        raise Refused(f"This account has {MOST_OPEN} open requests. Wait for an answer to one.")
    request = customer.privacy_requests.create(
        asked_by=user,
        kind=kind,
        message=message,
        asked_at=now,
        due_date=now.date() + timedelta(days=DAYS_TO_ANSWER),
    )
    _record("requested", request, now)
    # Every login of the account would lose it, and one of them may not have meant that.
    readers = customer.users.filter(is_active=True) if kind == Kind.ERASURE else [user]
    _tell("received", request, [reader.email for reader in readers if reader], now)
    return request


@transaction.atomic
def withdraw(request: PrivacyRequest, *, now: datetime) -> None:
    _leave_open(request, state=State.WITHDRAWN, closed_at=now)
    _record("withdrawn", request, now)


@transaction.atomic
def answer(request: PrivacyRequest, *, state: str, text: str, now: datetime) -> None:
    if request.kind == Kind.ERASURE and state != State.DECLINED:
        raise Refused("A request for erasure is done only by erasing the customer.")
    _leave_open(request, state=state, answer=text, closed_at=now)
    _record("answered", request, now)
    asker = request.customer.users.filter(pk=request.asked_by_id or 0, is_active=True)
    _tell("answered", request, [user.email for user in asker], now)


@transaction.atomic
def stop_trading(request: PrivacyRequest, *, now: datetime) -> None:
    _leave_open(request, state=State.OPEN)
    market.stop_trading(request.customer, now=now)
    _record("trading_stopped", request, now)


@transaction.atomic
def confirm_erasure(request: PrivacyRequest, *, now: datetime) -> None:
    """Tell the customer, and leave the rest to a job, since it reads every kept file."""
    if request.kind != Kind.ERASURE:
        raise Refused("This request is not for erasure.")
    _leave_open(request, state=State.ERASING)
    market.stop_trading(request.customer, now=now)
    try:
        check_market(request.customer, now=now)
    except CannotErase as error:
        raise Refused(str(error)) from None
    _record("erasure_confirmed", request, now)
    logins = request.customer.users.filter(is_active=True)
    _tell("erasing", request, [user.email for user in logins], now)
    enqueue(ERASE, {"request_id": request.pk}, now=now, key=str(request.pk))


def carry_out(request: PrivacyRequest, *, now: datetime) -> str:
    """Erase, unless an email or an import has to finish first. It gives what happened."""
    if request.kind != Kind.ERASURE or request.state not in (State.ERASING, State.DONE):
        return "not confirmed"
    unsent = Message.objects.filter(
        to__in=person_of(request.customer).addresses,
        state=Message.State.WAITING,
        kind="privacy/erasing",
        created_at__gt=now - _PATIENCE,
    )
    try:
        if not unsent.exists():
            erase_customer(request.customer, now=now)
            return "erased"
    except ImportUnderWay:
        pass
    except CannotErase as error:
        PrivacyRequest.objects.filter(pk=request.pk).update(state=State.OPEN)
        return str(error)
    again = now + _LOOK_AGAIN
    enqueue(ERASE, {"request_id": request.pk}, now=now, key=str(request.pk), due_at=again)
    return "waiting"


def _leave_open(request: PrivacyRequest, **changes: object) -> None:
    if not PrivacyRequest.objects.filter(pk=request.pk, state=State.OPEN).update(**changes):
        raise Refused("This request is no longer open.")
    request.refresh_from_db()


def _record(what: str, request: PrivacyRequest, now: datetime) -> None:
    details = {"kind": request.kind, "state": request.state}
    customer_id = request.customer_id
    record(f"privacy.{what}", now=now, customer_id=customer_id, subject=request, details=details)


def _tell(template: str, request: PrivacyRequest, to: list[str], now: datetime) -> None:
    send(f"privacy/{template}", to=to, context={"asked": request}, now=now)
