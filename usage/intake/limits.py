from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

from usage.formats.limits import MB

_Handler = Callable[[HttpRequest], HttpResponse]


def declared_length(request: HttpRequest) -> int | None:
    text = str(request.META.get("CONTENT_LENGTH", ""))
    return int(text[:30]) if text.isdecimal() else None


def refuse_oversized(get_response: _Handler) -> _Handler:
    """Middleware, because the CSRF check reads a whole upload before any view sees it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        limit = settings.METERPORT_MAX_UPLOAD_MB
        if (declared_length(request) or 0) <= limit * MB:
            return get_response(request)
        detail = f"The limit is {limit} MB: compress or split the file, or use import_usage."
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": detail}, status=413)
        return HttpResponse(detail, status=413, content_type="text/plain")

    return middleware
