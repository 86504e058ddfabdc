"""Who is acting: the caller of the request in hand, else the command, else the system."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from usage.audit.models import AuditEntry

Respond = Callable[[HttpRequest], HttpResponse]
Kind = AuditEntry.ActorKind

_PROGRAMS = {"manage.py", "meterport"}
_SERVERS = {"serve", "worker", "demo", "runserver"}


class LookNotRecorded(Exception):
    def __init__(self) -> None:
        super().__init__(
            "Usage is shown only once the audit log has recorded it, and the database is not "
            "taking changes. A long import may be using it. Try again when that has ended."
        )


@dataclass(frozen=True, slots=True)
class Actor:
    kind: Kind
    id: int | None = None
    name: str = ""


_acting: ContextVar[Actor | HttpRequest | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(actor: Actor | HttpRequest) -> Iterator[None]:
    token = _acting.set(actor)
    try:
        yield
    finally:
        _acting.reset(token)


def note_actor(respond: Respond) -> Respond:
    """Only keeps the request, so that one which records nothing pays nothing."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(request):
            return respond(request)

    vars(middleware)["process_exception"] = _explain
    return middleware


def _explain(request: HttpRequest, error: Exception) -> HttpResponse | None:
    if not isinstance(error, LookNotRecorded):
        return None
    context = {"title": "Try again shortly", "problem": str(error)}
    return render(request, "admin/audit/unrecorded.html", context, status=503)


def current_actor() -> Actor:
    acting = _acting.get()
    if isinstance(acting, Actor):
        return acting
    return _process() if acting is None else _caller(acting)


def login_actor(user: Any) -> Actor:
    if user.is_staff:
        return Actor(Kind.STAFF, user.pk, user.get_username())
    return Actor(Kind.CUSTOMER, user.pk)


def staff_actor(email: str) -> Actor:
    """For a job that does what a member of staff asked for earlier."""
    login = get_user_model().objects.filter(email=email).values_list("pk", flat=True)
    return Actor(Kind.STAFF, login.first(), email)


def _caller(request: HttpRequest) -> Actor:
    credential = getattr(request, "auth", None)  # REST framework leaves it on Django's request.
    if isinstance(credential, Model):
        return Actor(Kind.METER_SYSTEM, credential.pk, str(credential))
    if third_party := getattr(credential, "third_party", None):
        return Actor(Kind.THIRD_PARTY, third_party.pk)
    return login_actor(request.user) if request.user.is_authenticated else Actor(Kind.SYSTEM)


def _process() -> Actor:
    program, command, *_ = *sys.argv, "", ""
    if Path(program).name in _PROGRAMS and command not in _SERVERS:
        return Actor(Kind.COMMAND, name=command)
    return Actor(Kind.SYSTEM)
