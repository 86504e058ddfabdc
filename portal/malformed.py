"""Headers and addresses that Django or the database would fail on."""

import codecs
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.core.exceptions import TooManyFieldsSent
from django.db import DataError
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.utils.http import parse_header_parameters

_Handler = Callable[[HttpRequest], HttpResponse]
_CHARSETS = {"utf-8", "ascii", "iso8859-1", "cp1252"}
_NOT_CHARSETS = {"idna", "punycode", "undefined", "unicode-escape", "raw-unicode-escape"}
# The admin makes none of these. It cannot parse a range, and a pattern can run without end.
_REFUSED_LOOKUPS = ("__range", "__regex", "__iregex")
_LONGEST_KEY = 18  # Digits. SQLite fails on a number past 64 bits.
_PLAIN = "text/plain; charset=utf-8"


def screen_headers(get_response: _Handler) -> _Handler:
    return _Screen(get_response)


class _Screen:
    def __init__(self, respond: _Handler) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not all(map(_parses, request.headers.get("Accept", "").split(","))):
            return _refusal(_complaint("Accept"))
        # Django reads the query and the form in the body's charset.
        if request.encoding and codecs.lookup(request.encoding).name not in _CHARSETS:
            request.encoding = "utf-8"
        # A quoted cookie can spell NUL, which PostgreSQL cannot look up.
        for name in [name for name, text in request.COOKIES.items() if "\0" in text]:
            del request.COOKIES[name]
        return self.respond(request)

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        if any(name.endswith(_REFUSED_LOOKUPS) for name in _admin_filters(request)):
            return _refusal("A list cannot be filtered by a range or a pattern.")
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """The admin looks up what is in the address as it came."""
        if isinstance(error, DataError) and "%00" in request.get_full_path():
            return _refusal("The address holds NUL (%00).")
        is_range = isinstance(error, DataError | OverflowError)
        if is_range and request.method == "GET" and _admin_filters(request):
            return _refusal("A filter's value is out of range.")
        key = request.resolver_match.kwargs.get("object_id", "") if request.resolver_match else ""
        if isinstance(error, OverflowError) and len(key) > _LONGEST_KEY:
            return _refusal("The record's number is out of range.")
        return None


def screen_content_type(application: WSGIApplication) -> WSGIApplication:
    """Not middleware, because Django parses this header while it makes the request."""

    def screened(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        complaint = _complaint("Content-Type")
        if _parses(environ.get("CONTENT_TYPE", "")):
            try:
                return application(environ, start_response)
            except TooManyFieldsSent:  # Given a charset, it reads the query then too.
                complaint = "The address has too many parameters."
        start_response("400 Bad Request", [("Content-Type", _PLAIN)])
        return [f"{complaint}\n".encode()]

    return screened


def _admin_filters(request: HttpRequest) -> list[str]:
    route = request.resolver_match
    return list(request.GET) if route and str(route.url_name).endswith("_changelist") else []


def _parses(media_type: str) -> bool:
    try:
        charset = parse_header_parameters(media_type)[1].get("charset", "")
    except (ValueError, TypeError):  # The second, from parts numbered in two ways: a*=x; a*0=y.
        return False
    return not charset or (charset.isprintable() and not _is_other_codec(charset))


def _is_other_codec(charset: str) -> bool:
    """Django ignores a name that Python does not know, but decodes with any that it does."""
    try:
        codec = codecs.lookup(charset)
    except LookupError:
        return False
    return codec.name in _NOT_CHARSETS or not codec._is_text_encoding


def _complaint(header: str) -> str:
    return f"{header}: its parameters cannot be read."


def _refusal(text: str) -> HttpResponse:
    return HttpResponseBadRequest(f"{text}\n", content_type=_PLAIN)
