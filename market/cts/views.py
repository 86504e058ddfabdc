"""The CTS endpoints. Whatever goes wrong, the answer is an EiResponse."""

import logging
from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFieldsSent
from django.db import InterfaceError
from django.http import HttpResponse, UnreadablePostError
from django.utils import timezone
from rest_framework import exceptions
from rest_framework.request import Request

from market import rows
from market.cts import bindings, registry
from market.cts.documents import DOCUMENTS
from market.cts.payloads import EiResponse
from market.cts.registry import MARKET, MARKETPLACE, Call, Failure, Place, Scope
from market.cts.replay import Reply, perform
from market.cts.sbe_binding import DoesNotFit
from market.cts.schema import Malformed
from market.models import Market, Product, Resource
from market.parties.acting import acting_party
from usage.jobs.outages import is_outage
from usage.sharing.authentication import InsufficientScope, caller_of
from usage.sharing.responses import DataView

MAX_BODY = 1024 * 1024
RETRY_SECONDS = 5

logger = logging.getLogger(__name__)


class _CtsView(DataView):
    permission_classes = []  # Each operation and resource names its own scope.
    request_id: str | None = None

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, Malformed | TooManyFieldsSent):
            return self._failure(400, str(exc))
        if isinstance(exc, Failure):
            return self._failure(exc.code, exc.description)
        try:
            usual = super().handle_exception(exc)
        except Exception:
            if is_outage(exc) or isinstance(exc, InterfaceError):
                logger.warning("A CTS request met an outage: %s", exc)
                response = self._failure(503, "The service is unavailable for a moment. Try again.")
                response["Retry-After"] = str(RETRY_SECONDS)
                return response
            logger.exception("A CTS request failed")
            return self._failure(500, "The server failed. The request may be sent again.")
        response = self._failure(usual.status_code, str(usual.data["detail"]))
        for header in ("WWW-Authenticate", "Retry-After"):
            if header in usual:
                response[header] = usual[header]
        return response

    def _failure(self, code: int, description: str) -> HttpResponse:
        binding = bindings.of_failure(self.request)
        # SBE cannot hold every requestId.
        ref_id = None if binding is bindings.SBE else self.request_id
        failure = EiResponse(response_code=code, ref_id=ref_id, response_description=description)
        return _respond(Reply.of(failure), binding)


class EndpointView(_CtsView):
    """The marketplace or, given its ID, one market."""

    http_method_names = ["get", "head", "post"]

    def get(self, request: Request, path: str = "", market_id: str | None = None) -> HttpResponse:
        place = MARKETPLACE if market_id is None else MARKET
        if (found := registry.find_resource(place, path)) is None:
            raise _not_served(request, place, path)
        getter, arguments = found
        if not all(text.isprintable() for text in [path, *request.query_params.dict().values()]):
            raise Malformed("URL", "it must hold only printable characters")
        reply = Reply.of(getter.run(_call(request, getter.scope, market_id), **arguments))
        return _respond(reply, bindings.of_reply(request, reply.payload))

    def post(self, request: Request, path: str = "", market_id: str | None = None) -> HttpResponse:
        place = MARKETPLACE if market_id is None else MARKET
        if (operation := registry.operations(place).get(path.removesuffix("/"))) is None:
            raise _not_served(request, place, path)
        call = _call(request, operation.scope, market_id)
        binding = bindings.of_body(request, operation.payload)
        answer_in = bindings.of_reply(request, operation.payload)
        message: Any = binding.decode(_body(request), operation.payload)
        self.request_id = getattr(message, "request_id", None)
        return perform(operation, message, call=call, send=lambda reply: _respond(reply, answer_in))


class SchemaView(_CtsView):
    http_method_names = ["get", "head"]

    def get(self, request: Request, name: str) -> HttpResponse:
        if name not in DOCUMENTS:
            raise Failure(404, f"The schemas are: {', '.join(DOCUMENTS)}.")
        write, content_type = DOCUMENTS[name]
        return HttpResponse(write(), content_type=content_type)


def http_status(response_code: int) -> int:
    """To HTTP, 206 would be a byte range and 3xx a redirect."""
    if 300 <= response_code < 400:
        return 202
    return 200 if response_code == 206 else response_code


def _not_served(request: Request, place: Place, path: str) -> Exception:
    served = registry.operations(place)
    if path in served or registry.find_resource(place, path):
        return exceptions.MethodNotAllowed(request.method or "")
    for other in Place:
        if path in registry.operations(other):
            return Failure(404, f"POST {path} to {other.value}{path}.")
    return Failure(404, f"The payloads served at {place.value} are: {', '.join(sorted(served))}.")


def _call(request: Request, scope: Scope, market_id: str | None) -> Call:
    now, caller = timezone.now(), None
    if scope is not None or request.auth is not None:
        caller = caller_of(request)
        scopes = (scope,) if isinstance(scope, str) else scope
        if scopes and caller.scopes.isdisjoint(scopes):
            raise InsufficientScope(scopes[0])
    return Call(
        now=now,
        origin=settings.METERPORT_URL or request.build_absolute_uri("/").removesuffix("/"),
        bearer=caller,
        party=acting_party(caller, now=now) if caller else None,
        addressed=None if market_id is None else _market(market_id),
        query=request.query_params.dict(),
    )


def _market(market_id: str) -> Market:
    where = (
        "WHERE mrid = %s AND product_id = market_product.id AND resource_id = market_resource.id"
    )
    if market_id.isprintable() and (
        found := rows.select_together([Market, Product, Resource], where, [market_id])
    ):
        [[market, product, resource]] = found
        market.product, product.resource = product, resource
        return market
    raise Failure(404, f"There is no such market. GET {MARKETPLACE.value} lists them.")


def _body(request: Request) -> bytes:
    try:
        body = request.stream.read(MAX_BODY + 1) if request.stream else b""
    except UnreadablePostError:
        raise Malformed("body", "it was cut short") from None
    if len(body) > MAX_BODY:
        raise Failure(413, f"body: it is larger than {MAX_BODY} bytes.")
    return body


def _respond(reply: Reply, binding: bindings.Binding) -> HttpResponse:
    try:
        body = binding.write(reply.tree, reply.payload)
    except DoesNotFit as error:
        raise Failure(406, f"Accept: in SBE, {error}. Ask for JSON or XML.") from None
    return HttpResponse(body, status=http_status(reply.code), content_type=binding.media_types[0])
