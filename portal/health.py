"""What probes and Prometheus ask for."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import Error, connection
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from portal.monitoring import readiness

logger = logging.getLogger(__name__)


def admit_probes(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Middleware. A probe calls each machine by its own address, and these two build no link."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path in ("/readyz", "/metrics"):
            request.META["HTTP_HOST"] = "localhost"
        return respond(request)

    return middleware


@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    """200 while the database answers, and 503 while it does not."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error as error:
        logger.error("The database does not answer: %s", error)
        return HttpResponse("database unavailable\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")


@never_cache
@require_safe
def readyz(request: HttpRequest) -> HttpResponse:
    """200 while this server can answer requests. With `?strict`, only while every part works."""
    parts = readiness.recent(now=timezone.now())
    whole, able = all(parts.values()), all(parts[name] for name in readiness.ESSENTIAL)
    return JsonResponse(
        {
            "status": "ok" if whole else "degraded" if able else "unavailable",
            "checks": {name: "ok" if works else "failing" for name, works in parts.items()},
        },
        status=200 if whole or (able and "strict" not in request.GET) else 503,
    )


@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METERPORT_METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(
        token, settings.METERPORT_METRICS_TOKEN
    ):
        advice = {"detail": "Send METERPORT_METRICS_TOKEN as a bearer token."}
        return JsonResponse(advice, status=401, headers={"WWW-Authenticate": "Bearer"})
    from portal.monitoring.metrics import CONTENT_TYPE, exposition  # See `share_metrics`.

    return HttpResponse(exposition(now=timezone.now()), content_type=CONTENT_TYPE)
