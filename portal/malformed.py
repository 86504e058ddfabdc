"""Headers that Django or the database would fail on, dealt with before any view sees them."""

import codecs
from collections.abc import Callable, Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.utils.http import parse_header_parameters

_Handler = Callable[[HttpRequest], HttpResponse]
_CHARSETS = {"utf-8", "ascii", "iso8859-1", "cp1252"}
_PLAIN = "text/plain; charset=utf-8"


def screen_headers(get_response: _Handler) -> _Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if not all(map(_parses, request.headers.get("Accept", "").split(","))):
            return HttpResponseBadRequest(_complaint("Accept"), content_type=_PLAIN)
        # Django reads the query and the form in the body's charset, which may be any codec.
        if request.encoding and codecs.lookup(request.encoding).name not in _CHARSETS:
            request.encoding = None
        # A quoted cookie can spell NUL, which PostgreSQL cannot look up.
        for name in [name for name, text in request.COOKIES.items() if "\0" in text]:
            del request.COOKIES[name]
        return get_response(request)

    return middleware


def screen_content_type(application: WSGIApplication) -> WSGIApplication:
    """Not middleware, because Django parses this header while it makes the request."""

    def screened(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if _parses(environ.get("CONTENT_TYPE", "")):
            return application(environ, start_response)
        start_response("400 Bad Request", [("Content-Type", _PLAIN)])
        return [_complaint("Content-Type")]

    return screened


def _parses(media_type: str) -> bool:
    try:
        charset = parse_header_parameters(media_type)[1].get("charset", "")
    except (ValueError, TypeError):  # The second, from parts numbered in two ways: a*=x; a*0=y.
        return False
    return charset.isprintable()


def _complaint(header: str) -> bytes:
    return f"{header}: its parameters cannot be read.\n".encode()
