"""What the Green Button views share: the three kinds of token, and Atom answers."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.utils import timezone
from rest_framework import exceptions
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from usage.formats.greenbutton import atom
from usage.formats.greenbutton.atom import Entry
from usage.sharing import scopes
from usage.sharing.authentication import InsufficientScope, caller_of
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.espi.addresses import PATH, Addresses
from usage.sharing.espi.documents import Page, write_page
from usage.sharing.espi.query import Query
from usage.sharing.oauth.server import issuer
from usage.sharing.responses import DataView, streamed_bytes

XML = f"{atom.CONTENT_TYPE}; charset=utf-8"


class Token(Enum):
    CUSTOMER = "a customer's access token, from the authorization code grant"
    CLIENT = "a client access token, from client credentials with the scope FB=34_35"
    REGISTRATION = "a registration token, from client credentials with the scope FB=36_40"

    @classmethod
    def of(cls, caller: ThirdPartyCaller) -> "Token":
        if caller.authorisation_id is not None:
            return cls.CUSTOMER
        return cls.REGISTRATION if scopes.REGISTRATION in caller.scopes else cls.CLIENT


class _RightToken(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        needed = f"This needs {view.token.value}."
        if request.auth is None and request.method in view.forbids_anonymous:
            raise exceptions.PermissionDenied(needed)
        caller = caller_of(request)
        if Token.of(caller) is not view.token:
            raise exceptions.PermissionDenied(needed)
        if view.required_scope and view.required_scope not in caller.scopes:
            raise InsufficientScope(view.required_scope)
        return True


class EspiView(DataView):
    permission_classes = [_RightToken]
    schema = None
    token = Token.CUSTOMER
    required_scope: str | None = scopes.USAGE
    forbids_anonymous: tuple[str, ...] = ()  # Methods for which ESPI wants 403 and not 401.

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.now, self.caller = timezone.now(), caller_of(request)
        self.addresses = Addresses(self.caller.third_party, issuer(request))
        self.href = self.addresses.root + request.path.partition(PATH)[2]
        self.query = Query.parse(request.query_params)
        if "grant" in kwargs:
            pk = self.addresses.authorisation_pk(kwargs["grant"])
            if pk is None or pk != self.caller.authorisation_id:
                raise exceptions.NotFound

    def item(self, entry: Entry | None) -> HttpResponse:
        if entry is None:
            raise exceptions.NotFound
        return HttpResponse(atom.bare_entry(entry), XML)

    def listing(self, entries: Iterable[Entry], *, kind: str) -> StreamingHttpResponse:
        page = write_page(entries, skip=self.query.skip, limit=self.query.limit)
        return self.feed(page, kind=kind)

    def feed(
        self, page: Page | None, *, kind: str, next_chunk: str | None = None
    ) -> StreamingHttpResponse:
        if page is None:
            raise exceptions.NotFound
        following = self._following(page, next_chunk)
        links = [atom.collection_link(kind, following, "next")] if following else []
        name = repr((self.href.removeprefix(self.addresses.root), self._reader()))
        body = page.feed(href=self.href, name=name, kind=kind, now=self.now, links=links)
        response = streamed_bytes(self.request, body, content_type=atom.CONTENT_TYPE)
        if following:
            response["Link"] = f'<{following}>; rel="next"'
        return response

    def _reader(self) -> str:
        pk = self.caller.authorisation_id
        return self.addresses.bulk_id if pk is None else self.addresses.grant_id(pk)

    def _following(self, page: Page, next_chunk: str | None) -> str | None:
        sent = self.request.query_params.copy()
        if page.has_more:
            sent["start-index"] = str(self.query.skip + (self.query.limit or 0) + 1)
        elif next_chunk:
            sent.pop("start-index", None)
            sent["page"] = next_chunk
        else:
            return None
        return f"{self.href}?{sent.urlencode()}"
