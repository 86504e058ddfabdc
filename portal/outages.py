"""While the database, a disk or the file store is away, requests get a 503 with Retry-After.

Nothing is remembered: each request connects afresh, so the first after the outage succeeds.
"""

import logging
import sys
from collections.abc import Callable

from django.db import InterfaceError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from portal.errors import _FOR_PROGRAMS
from usage.jobs.outages import is_outage

RETRY_SECONDS = 5

logger = logging.getLogger(__name__)


def _passes(error: BaseException | None) -> bool:
    return is_outage(error) or isinstance(error, InterfaceError)  # A connection already lost.


class OutageMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.respond(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not _passes(error):
            return None
        logger.warning("A request met an outage: %s", error)
        return _unavailable(request)


def server_error(request: HttpRequest) -> HttpResponse:
    """The handler of last resort. An outage gets here if other middleware is first to meet it."""
    if _passes(sys.exception()):
        return _unavailable(request)
    return defaults.server_error(request)


def _unavailable(request: HttpRequest) -> HttpResponse:
    headers = {"Retry-After": str(RETRY_SECONDS), "Cache-Control": "no-store"}
    if request.path.startswith((*_FOR_PROGRAMS, "/.well-known/")):
        detail = "The service is unavailable for a moment. Try again after Retry-After seconds."
        body = {"error": "temporarily_unavailable", "detail": detail}
        return JsonResponse(body, status=503, headers=headers)
    # With no request, so that the page asks the database for neither the login nor the brand.
    return HttpResponse(render_to_string("503.html"), status=503, headers=headers)
