"""Spending a code or a refresh token, each of which is good once.

Every exchange locks its authorisation first, as revoking does, so no token outlives a revocation.
"""

from datetime import datetime, timedelta

from django.db import transaction

from usage.audit.actors import Actor, Kind, acting_as
from usage.sharing.credentials import digest
from usage.sharing.models import (
    AccessToken,
    CustomerAuthorisation,
    Grant,
    RefreshToken,
    ThirdParty,
)
from usage.sharing.operations import revoke_authorisation
from usage.sharing.tokens import end_tokens, issue_access_token, issue_refresh_token
from usage.sqlite import journal
from usage.sqlite.locks import unless_busy

# A spent refresh token is remembered for this long. After that it is merely unknown.
REPLAY_MEMORY = timedelta(days=30)

Tokens = dict[str, str]


@transaction.atomic
def redeem_code(grant: Grant, *, now: datetime) -> Tokens | None:
    """Tokens for a code. A second use means that it leaked, and ends what the first obtained."""
    authorisation = _lock(grant.authorisation_id)
    if not Grant.objects.filter(pk=grant.pk, redeemed_at=None).update(redeemed_at=now):
        end_tokens(authorisation)
        return None
    return _issue(authorisation, authorisation.scope, now)


@transaction.atomic
def rotate_refresh_token(token: RefreshToken, *, scope: str, now: datetime) -> Tokens | None:
    """New tokens in place of the old pair.

    A token that was already spent when it arrived has leaked, and ends its successors. One that
    only lost a race with a simultaneous refresh is refused, and the winner keeps its tokens.
    """
    authorisation = _lock(token.authorisation_id)
    if token.revoked is not None:
        end_tokens(authorisation)
        return None
    if not RefreshToken.objects.filter(pk=token.pk, revoked=None).update(revoked=now):
        return None
    authorisation.access_tokens.filter(pk=token.access_token_id or 0).delete()
    authorisation.refresh_tokens.filter(revoked__lt=now - REPLAY_MEMORY).delete()
    return _issue(authorisation, scope, now)


def issue_client_token(third_party: ThirdParty, *, scope: str, now: datetime) -> Tokens:
    """A client-credentials token. Its expired forerunners are cleared away."""
    with unless_busy():
        third_party.accesstoken_set.filter(authorisation=None, expires__lte=now).delete()
    return {"access_token": issue_access_token(third_party=third_party, scope=scope, now=now)}


def revoke_token(third_party: ThirdParty, token: str, *, now: datetime) -> None:
    """Give up one of the client's own tokens, and with it the authorisation that it came from."""
    journal.drain()  # The token may be waiting there.
    own = {"application": third_party, "token_checksum": digest(token)}
    found = AccessToken.objects.filter(**own).first() or RefreshToken.objects.filter(**own).first()
    if found and found.authorisation:
        by = CustomerAuthorisation.Revoker.THIRD_PARTY
        with acting_as(Actor(Kind.THIRD_PARTY, third_party.pk)):
            revoke_authorisation(found.authorisation, by=by, now=now)
    elif found:
        found.delete()


def _lock(authorisation_id: int) -> CustomerAuthorisation:
    return CustomerAuthorisation.objects.select_for_update().get(pk=authorisation_id)


def _issue(authorisation: CustomerAuthorisation, scope: str, now: datetime) -> Tokens | None:
    if not CustomerAuthorisation.objects.live(now).filter(pk=authorisation.pk).exists():
        return None
    access = issue_access_token(
        third_party=authorisation.third_party, authorisation=authorisation, scope=scope, now=now
    )
    refresh = issue_refresh_token(authorisation=authorisation, access_token=access)
    return {"access_token": access, "refresh_token": refresh}
