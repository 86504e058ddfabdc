"""What the data APIs share in answering: no negotiation, no caching, and streamed bodies."""

import re
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

from django.http import HttpResponseBase, StreamingHttpResponse
from rest_framework.exceptions import APIException
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from usage.exporting.sending import encoded, long_answer
from usage.sharing.authentication import BearerAuthentication, HasScope
from usage.sharing.bookkeeping import is_busy

_GZIP = re.compile(r"(?:^|,)\s*gzip\s*(?:;\s*q\s*=\s*(?:1|0?\.0*[1-9])[0-9.]*\s*)?(?:,|$)", re.I)


class _AnyAccept(DefaultContentNegotiation):
    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        first = next(iter(renderers))
        return first, first.media_type


class Busy(APIException):
    """A read that cannot be logged for the customer is not served."""

    status_code = 503
    default_detail = "The database is busy with a long import. Send the request again."
    wait = 5  # The framework's exception handler sends this as Retry-After.


class DataView(APIView):
    """A view for bearer tokens that has one format to give, whatever Accept asks for."""

    authentication_classes = [BearerAuthentication]
    permission_classes = [HasScope]
    content_negotiation_class = _AnyAccept

    def handle_exception(self, exc: Exception) -> Any:
        return super().handle_exception(Busy() if is_busy(exc) else exc)

    def finalize_response(
        self, request: Request, response: HttpResponseBase, *args: Any, **kwargs: Any
    ) -> Any:
        response["Cache-Control"] = "no-store"
        return super().finalize_response(request, response, *args, **kwargs)  # type: ignore[arg-type]


def streamed(request: Request, text: Iterable[str], *, content_type: str) -> StreamingHttpResponse:
    return streamed_bytes(request, encoded(text), content_type=content_type)


def streamed_bytes(
    request: Request, body: Iterable[bytes], *, content_type: str
) -> StreamingHttpResponse:
    """UTF-8 text, gzipped on request. If it fails, the gzip stream is left unfinished too."""
    headers = {"Vary": "Accept-Encoding"}
    if _GZIP.search(request.headers.get("Accept-Encoding", "")):
        body, headers["Content-Encoding"] = _gzipped(body), "gzip"
    kind = f"{content_type}; charset=utf-8"
    return long_answer(request, body, content_type=kind, headers=headers)


def _gzipped(pieces: Iterable[bytes]) -> Iterator[bytes]:
    compressor = zlib.compressobj(level=2, wbits=16 + zlib.MAX_WBITS)
    yield from filter(None, map(compressor.compress, pieces))
    yield compressor.flush()
