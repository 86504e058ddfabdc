"""The log of each third party's recent calls, which its developer sees."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import unquote_plus

from django.db import InterfaceError, OperationalError, connection
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import urlsafe_base64_decode

from usage.sharing.authentication import bearer_token
from usage.sharing.bookkeeping import without_flush
from usage.sharing.credentials import digest
from usage.sharing.limits import count_request
from usage.sharing.models import AccessToken, Call, ThirdParty
from usage.sqlite import journal, sidefile

KEEP_FOR = timedelta(days=7)
KEEP_AT_MOST = 1000  # For each third party.
REFUSALS_A_MINUTE = 60  # No rate limit holds these back, and anybody can send a client's ID.

_OAUTH_VIEWS = ("oauth:token", "oauth:revoke")
_EXPLANATIONS = ("error", "error_description", "detail", "responseDescription")

logger = logging.getLogger(__name__)


def log_calls(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Middleware."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        try:
            if third_party_id := _sender(request, response):
                _record(third_party_id, request, response, now=timezone.now())
        except (InterfaceError, OperationalError) as error:  # The answer must still be sent.
            logger.warning("A call could not be logged: %s", error)
        return response

    return middleware


def prune_calls(*, now: datetime) -> int:
    removed = Call.objects.filter(made_at__lt=now - KEEP_FOR).delete()[0]
    busy = Call.objects.values("third_party").annotate(n=Count("pk")).filter(n__gt=KEEP_AT_MOST)
    for row in busy:
        calls = Call.objects.filter(third_party=row["third_party"])
        oldest_kept = calls.order_by("-pk")[KEEP_AT_MOST - 1]
        removed += calls.filter(pk__lt=oldest_kept.pk).delete()[0]
    return removed


def _sender(request: HttpRequest, response: HttpResponse) -> int | None:
    if third_party := getattr(getattr(request, "auth", None), "third_party", None):
        return third_party.pk
    if request.resolver_match and request.resolver_match.view_name in _OAUTH_VIEWS:
        named = ThirdParty.objects.filter(client_id=_printable(_client_id(request), 255))
        return named.values_list("pk", flat=True).first()
    if response.status_code >= 400 and (token := bearer_token(request)):
        issued = AccessToken.objects.filter(token_checksum=digest(token))
        return issued.values_list("application", flat=True).first()
    return None


def _client_id(request: HttpRequest) -> str:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return unquote_plus(urlsafe_base64_decode(credentials).decode().partition(":")[0])
    return request.POST.get("client_id", "")


def _record(
    third_party_id: int, request: HttpRequest, response: HttpResponse, *, now: datetime
) -> None:
    failed = response.status_code >= 400
    if failed and count_request(f"refusals {third_party_id}", now=now) > REFUSALS_A_MINUTE:
        return
    call = {
        "third_party_id": third_party_id,
        "made_at": now,
        "method": _printable(request.method or "", 8),
        "path": _printable(request.path, 200),
        "status": response.status_code,
        "error": _printable(_error(response), 300) if failed else "",
    }
    _save(call)


def _save(call: dict[str, Any]) -> None:
    if sidefile.is_used():
        journal.insert([Call(**call)])
        return
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Call._meta.db_table} ({', '.join(call)}) "
            f"VALUES ({', '.join(['%s'] * len(call))}) RETURNING {without_flush()}",
            list(call.values()),
        )


def _error(response: HttpResponse) -> str:
    found: list[str] = []

    def note(members: dict[str, Any]) -> None:
        found.extend(members[key] for key in _EXPLANATIONS if isinstance(members.get(key), str))

    if not response.streaming:
        with suppress(ValueError):
            json.loads(response.content, object_hook=note)
    return ": ".join(found) or response.reason_phrase


def _printable(text: str, length: int) -> str:
    return "".join(c if c.isprintable() else "\ufffd" for c in text[:length])
