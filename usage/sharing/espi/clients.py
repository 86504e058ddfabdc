"""What a third party may read about itself: its authorisations and its registration."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from django.db.models import Case, Exists, F, Max, OuterRef, QuerySet, Subquery, When
from django.db.models.functions import Coalesce
from django.urls import reverse

from usage.formats.greenbutton import management
from usage.formats.greenbutton.atom import Entry, item_link, urn
from usage.formats.greenbutton.scope import CUSTOMER_BLOCKS, USAGE_BLOCKS, Scope
from usage.series.days import midnight
from usage.series.periods import to_datetime, to_instant
from usage.sharing import scopes
from usage.sharing.espi.addresses import Addresses
from usage.sharing.espi.granting import SUPPORTED_BLOCKS
from usage.sharing.espi.query import Query
from usage.sharing.models import AccessToken, AuthorisedPoint, CustomerAuthorisation
from usage.sharing.notifications.models import Receiver

CLIENT_SCOPE, REGISTRATION_SCOPE = "FB=34_35", "FB=36_40"


def authorization_entries(addresses: Addresses, query: Query, *, now: datetime) -> Iterator[Entry]:
    """Ended ones too, oldest first, from one query. Those that the query skips are left out."""
    rows = _authorisations(addresses, now).filter(
        granted_at__gte=to_datetime(query.published.start),
        granted_at__lt=to_datetime(query.published.end),
        changed_at__gte=to_datetime(query.updated.start),
        changed_at__lt=to_datetime(query.updated.end),
    )
    return (_authorization(addresses, row) for row in rows[query.skip :].iterator(1000))


def authorization_entry(addresses: Addresses, grant_id: str, *, now: datetime) -> Entry | None:
    if grant_id == addresses.bulk_id:
        return _own_authorization(addresses)
    row = _authorisations(addresses, now).filter(pk=addresses.authorisation_pk(grant_id)).first()
    return row and _authorization(addresses, row)


def _authorisations(addresses: Addresses, now: datetime) -> QuerySet[Any]:
    own = {"authorisation": OuterRef("pk")}
    tokens = AccessToken.objects.filter(**own).order_by("-expires")
    points = AuthorisedPoint.objects.filter(**own).order_by("pk")
    return (
        CustomerAuthorisation.objects.filter(third_party=addresses.third_party)
        .annotate(
            active=Exists(points.live(now)),
            token_expires=Subquery(tokens.values("expires")[:1]),
            zone=Subquery(points.filter(removed_at=None).values("point__time_zone")[:1]),
            changed_at=Case(
                When(revoked_at__isnull=False, then=F("revoked_at")),
                When(expires_at__lte=now, then=F("expires_at")),
                default=Coalesce("amended_at", "granted_at"),
            ),
        )
        .order_by("pk")
    )


def _authorization(addresses: Addresses, row: Any) -> Entry:
    ends = min(filter(None, [row.revoked_at, row.expires_at]), default=None)
    grant = management.Authorization(
        active=row.active,
        granted=to_instant(row.granted_at),
        ends=ends and to_instant(ends),
        data_from=row.history_start and midnight(row.history_start, ZoneInfo(row.zone or "UTC")),
        token_expires=to_instant(row.token_expires or row.changed_at),
        grant_type="authorization_code",
        scope=row.scope,
        resource_uri=addresses.resource(row.pk),
        authorization_uri=addresses.authorization(row.pk),
        customer_resource_uri=addresses.customer_resource(row.pk) if row.shares_account else None,
    )
    return _entry(grant, updated=to_instant(row.changed_at))


def _own_authorization(addresses: Addresses) -> Entry:
    client = addresses.third_party
    expires = client.accesstoken_set.filter(authorisation=None).aggregate(last=Max("expires"))
    grant = management.Authorization(
        active=True,
        granted=to_instant(client.created),
        ends=None,
        data_from=None,
        token_expires=to_instant(expires["last"] or client.created),
        grant_type="client_credentials",
        scope=CLIENT_SCOPE,
        resource_uri=addresses.bulk,
        authorization_uri=addresses.client_authorization,
    )
    return _entry(grant, updated=grant.granted)


def _entry(grant: management.Authorization, *, updated: int) -> Entry:
    return Entry(
        kind="Authorization",
        id=urn(urlsplit(grant.authorization_uri).path),
        href=grant.authorization_uri,
        content=partial(management.authorization, grant),
        published=grant.granted,
        updated=updated,
        related=[item_link(grant.resource_uri.split("/")[-2], grant.resource_uri)],
    )


def application_entry(addresses: Addresses) -> Entry:
    client = addresses.third_party
    receiver = Receiver.objects.filter(third_party=client).first()
    application = management.Application(
        custodian_id=urlsplit(addresses.site).hostname or "",
        approved=client.approved,
        name=client.name,
        description=client.purpose,
        website=client.website,
        contact=client.contact,
        client_id=client.client_id,
        registered=to_instant(client.created),
        redirect_uris=client.redirect_uris.split(),
        scopes=[str(_widest_scope(client.rights)), CLIENT_SCOPE, REGISTRATION_SCOPE],
        notify_uri=receiver.url if receiver else "",
        authorization_endpoint=addresses.site + reverse("oauth:authorize"),
        token_endpoint=addresses.site + reverse("oauth:token"),
        bulk_uri=addresses.bulk,
        resource_endpoint=addresses.root,
        own_uri=addresses.application_information,
    )
    return Entry(
        kind="ApplicationInformation",
        id=urn(urlsplit(application.own_uri).path),
        href=application.own_uri,
        content=partial(management.application_information, application),
        published=application.registered,
        updated=to_instant(client.updated),
        title=client.name,
    )


def _widest_scope(rights: frozenset[str]) -> Scope:
    blocks = SUPPORTED_BLOCKS
    for right, own in ((scopes.USAGE, USAGE_BLOCKS), (scopes.ACCOUNT, CUSTOMER_BLOCKS)):
        if right not in rights:
            blocks -= own
    return Scope(tuple(sorted(blocks)))
