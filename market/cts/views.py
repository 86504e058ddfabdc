"""The marketplace-wide endpoint. Whatever goes wrong, the answer is an EiResponse."""

import logging

from django.http import HttpResponse, UnreadablePostError
from django.utils import timezone
from rest_framework import exceptions
from rest_framework.request import Request

from market.cts import json_binding
from market.cts.delivery import request_delivery
from market.cts.payloads import EiRequestDelivery, EiResponse
from market.cts.schema import Malformed
from usage.sharing.authentication import caller_of
from usage.sharing.responses import DataView

MAX_BODY = 64 * 1024

_OPERATIONS = {"EiRequestDelivery": (EiRequestDelivery, request_delivery)}

logger = logging.getLogger(__name__)


class TooLarge(exceptions.APIException):
    status_code = 413
    default_detail = f"body: it is larger than {MAX_BODY} bytes."


class MarketplaceView(DataView):
    http_method_names = ["post"]

    def post(self, request: Request, payload: str) -> HttpResponse:
        if payload not in _OPERATIONS:
            raise exceptions.NotFound(f"The payloads served here are: {', '.join(_OPERATIONS)}.")
        kind, operation = _OPERATIONS[payload]
        message = json_binding.decode(_body(request), kind)
        reply = operation(message, caller=caller_of(request), now=timezone.now())
        return _respond(reply, reply.response.response_code)

    def handle_exception(self, exc: Exception) -> HttpResponse:  # type: ignore[override]
        if isinstance(exc, Malformed):
            return _failure(400, str(exc))
        if isinstance(exc, exceptions.APIException):
            usual = super().handle_exception(exc)
            response = _failure(usual.status_code, str(exc.detail))
            for header in ("WWW-Authenticate", "Retry-After"):
                if header in usual:
                    response[header] = usual[header]
            return response
        logger.error("A CTS request failed", exc_info=exc)
        return _failure(500, "The server failed. The request may be sent again.")


def http_status(response_code: int) -> int:
    """To HTTP, 206 would be a byte range and 3xx a redirect."""
    if 300 <= response_code < 400:
        return 202
    return 200 if response_code == 206 else response_code


def _body(request: Request) -> bytes:
    try:
        body = request.stream.read(MAX_BODY + 1) if request.stream else b""
    except UnreadablePostError:
        raise Malformed("body", "it was cut short") from None
    if len(body) > MAX_BODY:
        raise TooLarge
    return body


def _failure(code: int, description: str) -> HttpResponse:
    return _respond(EiResponse(response_code=code, response_description=description), code)


def _respond(payload: object, code: int) -> HttpResponse:
    body = json_binding.encode(payload)
    return HttpResponse(body, status=http_status(code), content_type=json_binding.CONTENT_TYPE)
