from django.http import HttpResponse, HttpResponseBase, QueryDict
from rest_framework import exceptions
from rest_framework.request import Request

from usage.formats.greenbutton.management import service_status
from usage.sharing import page_tokens, scopes
from usage.sharing.batches import Position
from usage.sharing.cursors import Cursor
from usage.sharing.espi import clients, pulls
from usage.sharing.espi.base import XML, EspiView, Token
from usage.sharing.espi.bulk import pull_bulk
from usage.sharing.espi.documents import certified, write_page
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.openade.parameters import parse_query
from usage.sharing.operations import revoke_authorisation


class ApplicationInformation(EspiView):
    token, required_scope = Token.REGISTRATION, None

    def get(self, request: Request, item: str | None = None) -> HttpResponseBase:
        entry = clients.application_entry(self.addresses)
        if item is None:
            return self.listing([entry], kind=entry.kind)
        own = item in (self.addresses.application_id, self.caller.third_party.client_id)
        return self.item(certified(entry) if own else None)


class _ClientView(EspiView):
    token, required_scope = Token.CLIENT, None


class ServiceStatus(_ClientView):
    def get(self, request: Request) -> HttpResponseBase:
        return HttpResponse(service_status(), XML)


class Authorizations(_ClientView):
    def get(self, request: Request) -> HttpResponseBase:
        entries = clients.authorization_entries(self.addresses, self.query, now=self.now)
        return self.feed(write_page(entries, limit=self.query.limit), kind="Authorization")


class Authorization(_ClientView):
    forbids_anonymous = ("DELETE", "PUT")

    def get(self, request: Request, item: str) -> HttpResponseBase:
        entry = clients.authorization_entry(self.addresses, item, now=self.now)
        return self.item(entry and certified(entry))

    def delete(self, request: Request, item: str) -> HttpResponseBase:
        own = self.caller.third_party.authorisations
        found = own.filter(pk=self.addresses.authorisation_pk(item) or 0).first()
        if found is None:
            raise exceptions.NotFound
        revoke_authorisation(found, by=CustomerAuthorisation.Revoker.THIRD_PARTY, now=self.now)
        return self.get(request, item)


class _BatchView(EspiView):
    """Takes and gives the cursors of the OpenADE feed."""

    def position(self) -> Position:
        sent = QueryDict(mutable=True)
        for name in ("since", "page"):
            sent.setlist(name, self.request.query_params.getlist(name))
        return parse_query(sent, self.caller.third_party)[1]

    def with_cursor(self, response: HttpResponseBase, cursor: Cursor) -> HttpResponseBase:
        # Entries may shift between numbered pages, so no cursor can vouch for those.
        if not self.query.skip and self.query.limit is None:
            response["Meterport-Cursor"] = page_tokens.seal_cursor(self.caller.third_party, cursor)
        return response


class Bulk(_BatchView):
    token = Token.CLIENT

    def get(self, request: Request, item: str) -> HttpResponseBase:
        if item != self.addresses.bulk_id:
            raise exceptions.NotFound
        page, following = pull_bulk(
            self.caller, self.addresses, query=self.query, position=self.position(), now=self.now
        )
        if isinstance(following, Cursor):
            return self.with_cursor(self.feed(page, kind="Batch"), following)
        sealed = page_tokens.seal(self.caller.third_party, self.query.published, following)
        return self.feed(page, kind="Batch", next_chunk=sealed)


class Subscription(_BatchView):
    forbids_anonymous = ("GET", "HEAD")

    def get(self, request: Request, grant: str, point: str | None = None) -> HttpResponseBase:
        reader = self.caller, self.addresses
        if point is not None:
            one = pulls.pull_collection(
                *reader, up=None, point=point, query=self.query, now=self.now
            )
            return self.feed(one, kind="Batch")
        page, cursor = pulls.pull_subscription(
            *reader, query=self.query, since=self.position().since, now=self.now
        )
        return self.with_cursor(self.feed(page, kind="Batch"), cursor)


class UsageCollection(EspiView):
    def get(self, request: Request, point: str | None = None, **path: str) -> HttpResponseBase:
        page = pulls.pull_collection(
            self.caller, self.addresses, up=self.href, point=point, query=self.query, now=self.now
        )
        return self.feed(page, kind=self.href.rpartition("/")[2])


class UsageItem(EspiView):
    def get(self, request: Request, point: str | None = None, **path: str) -> HttpResponseBase:
        return self.item(
            pulls.pull_item(self.caller, self.addresses, href=self.href, point=point, now=self.now)
        )


class RetailCustomer(EspiView):
    required_scope = scopes.ACCOUNT

    def get(
        self, request: Request, grant: str, kind: str | None = None, item: str | None = None
    ) -> HttpResponseBase:
        entries = pulls.pull_customer(self.caller, self.addresses, now=self.now)
        if item is not None:
            return self.item(next((entry for entry in entries if entry.href == self.href), None))
        chosen = (entry for entry in entries if kind in (None, entry.kind))
        return self.listing(chosen, kind=kind or "Batch")


class UtilityOnly(EspiView):
    """Lists across all customers, which ESPI keeps for the utility's own systems."""

    def get(self, request: Request) -> HttpResponseBase:
        raise exceptions.PermissionDenied("Ask under Subscription/{id}/UsagePoint instead.")
