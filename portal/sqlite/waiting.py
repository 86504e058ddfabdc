"""Requests that have to write while SQLite's lock is held: a short wait, and then 503."""

import time
from collections.abc import Callable
from threading import Semaphore
from typing import Any

from django.core.exceptions import MiddlewareNotUsed
from django.db import OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from usage.sqlite import journal
from usage.sqlite.locks import is_busy, patience, present_patience, release_cursor

Respond = Callable[[HttpRequest], HttpResponse]

LONGEST_WAIT = 10  # Seconds.
RETRY_AFTER = 5
_SLICE_MS = 50
_LONG = 2  # Seconds. Longer than this is not the usual jostling of short writes.
_FOR_PROGRAMS = ("/api/", "/cts/", "/espi/", "/oauth/token", "/oauth/revoke", "/openade/")
_ADVICE = "The database is busy with a long import. Send the request again."

_seats = Semaphore(3)  # Of a process's threads, so many may wait for a lock that is held long.
_held_long_until = 0.0


def wait_briefly(respond: Respond) -> Respond:
    """Middleware."""
    if connection.vendor != "sqlite":
        raise MiddlewareNotUsed

    def middleware(request: HttpRequest) -> HttpResponse:
        journal.drain_if_free()  # So that the first page after an import shows its reads.
        with patience(_SLICE_MS), connection.execute_wrapper(_try_again):
            return respond(request)

    vars(middleware)["process_exception"] = _explain
    return middleware


def _try_again(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
    global _held_long_until
    began, waited, seated = time.monotonic(), False, False
    try:
        while True:
            try:
                result = execute(sql, params, many, context)
            except OperationalError as error:
                if not is_busy(error) or many or connection.connection.in_transaction:
                    raise
                if present_patience() != _SLICE_MS:  # The caller has chosen how long to wait.
                    raise
                release_cursor(error)
                now, waited = time.monotonic(), True
                if now - began > _LONG or now < _held_long_until:
                    _held_long_until = now + _LONG
                    seated = seated or _seats.acquire(blocking=False)
                    if not seated or now - began > LONGEST_WAIT:
                        raise
            else:
                if waited:
                    _held_long_until = 0.0
                return result
    finally:
        if seated:
            _seats.release()


def _explain(request: HttpRequest, error: Exception) -> HttpResponse | None:
    if not is_busy(error):
        return None
    release_cursor(error)
    response: HttpResponse
    if request.path.startswith(_FOR_PROGRAMS):
        code = {"error": "temporarily_unavailable", "error_description": _ADVICE}
        body = code if request.path.startswith("/oauth/") else {"detail": _ADVICE}
        response = JsonResponse(body, status=503)
    else:
        response = render(request, "busy.html", status=503)
    response["Retry-After"], response["Cache-Control"] = str(RETRY_AFTER), "no-store"
    return response
