"""Giving each request an ID, a log line and a place in the metrics."""

import logging
import re
from collections.abc import Callable
from random import getrandbits
from time import perf_counter
from typing import Any

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase

from portal.monitoring.logs import request_id, route_of

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_PROBES = frozenset({"/healthz", "/readyz", "/metrics"})
_PROXYS_ID = re.compile(r"[0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")

logger = logging.getLogger(__name__)


def observe(respond: Callable[[HttpRequest], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Middleware. It drops out of the chain if requests are neither logged nor counted."""
    logged, counted = settings.METERPORT_LOG_LEVEL == "info", settings.METERPORT_METRICS_TOKEN
    if not logged and not counted:
        raise MiddlewareNotUsed
    if counted:
        from portal.monitoring.metrics import count_request  # See `share_metrics`.

    def finish(request: Any, status: int, began: float) -> None:
        seconds, route = perf_counter() - began, route_of(request)
        method = request.method if request.method in _METHODS else "OTHER"
        if counted:
            count_request(method=method, route=route, status=status, seconds=seconds)
        if logged and not (route in _PROBES and status == 200):
            facts = {"request_id": request.id, "method": method, "route": route, "status": status}
            logger.info(
                "request", extra={"safe": {**facts, "duration_ms": round(seconds * 1e3, 1)}}
            )
        request_id.set("")

    def middleware(request: Any) -> HttpResponseBase:
        began = perf_counter()
        request.id = _id_of(request)
        request_id.set(request.id)
        response = respond(request)
        response["X-Request-ID"] = request.id
        if response.streaming:  # Most of a download's work is still to come.
            closers = response._resource_closers  # type: ignore[attr-defined]
            closers.append(lambda: finish(request, response.status_code, began))
        else:
            finish(request, response.status_code, began)
        return response

    return middleware


def _id_of(request: HttpRequest) -> str:
    given = request.META.get("HTTP_X_REQUEST_ID", "")
    if settings.SECURE_PROXY_SSL_HEADER and _PROXYS_ID.fullmatch(given):
        return given
    return f"{getrandbits(128):032x}"
