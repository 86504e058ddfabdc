from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.defaults import page_not_found

_FOR_PROGRAMS = ("/api/", "/cts/", "/espi/", "/oauth/", "/openade/", "/streams/")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """A page for people, and JSON for a program that mistyped a route."""
    if not request.path.startswith(_FOR_PROGRAMS):
        return page_not_found(request, exception)
    advice = "There is no such route. Mind a trailing slash, and see /developers/reference/."
    return JsonResponse({"detail": advice}, status=404)
