"""Issuing, finding and ending bearer tokens."""

from datetime import datetime, timedelta

from usage.sharing import scopes
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.credentials import digest, new_secret
from usage.sharing.models import AccessToken, CustomerAuthorisation, RefreshToken, ThirdParty

ACCESS_TOKEN_LIFETIME = timedelta(hours=1)


def issue_access_token(
    *,
    third_party: ThirdParty,
    now: datetime,
    authorisation: CustomerAuthorisation | None = None,
    scope: str | None = None,
    lifetime: timedelta = ACCESS_TOKEN_LIFETIME,
) -> str:
    """A token for one authorisation or, with none, a client-credentials token."""
    if authorisation and authorisation.third_party_id != third_party.pk:
        raise ValueError("the authorisation was given to another third party")
    token = new_secret()
    AccessToken.objects.create(
        application=third_party,
        authorisation=authorisation,
        token_checksum=digest(token),
        scope=scope or (authorisation.scope if authorisation else scopes.DEFAULT),
        expires=now + lifetime,
    )
    return token


def issue_refresh_token(*, authorisation: CustomerAuthorisation, access_token: str) -> str:
    """A token that is good for one refresh, for as long as the authorisation lasts."""
    if authorisation.granted_by_id is None:
        raise ValueError("the login that gave this authorisation has been deleted")
    token = new_secret()
    RefreshToken.objects.create(
        application_id=authorisation.third_party_id,
        authorisation=authorisation,
        user_id=authorisation.granted_by_id,
        access_token=AccessToken.objects.get(token_checksum=digest(access_token)),
        token_checksum=digest(token),
    )
    return token


def caller_for_token(token: str, *, now: datetime) -> ThirdPartyCaller | None:
    """Who bears an access token, or None if it is unknown or dead."""
    found = (
        AccessToken.objects.select_related("application")
        .filter(token_checksum=digest(token), expires__gt=now, application__suspended=False)
        .first()
    )
    if found is None or found.application is None:
        return None
    authorisation_id = found.authorisation_id
    rights = scopes.rights_of(found.scope) & (found.application.rights | {scopes.REGISTRATION})
    if authorisation_id is not None:
        live = CustomerAuthorisation.objects.live(now).filter(pk=authorisation_id)
        granted = live.values_list("scope", flat=True).first()
        if granted is None:
            return None
        rights &= scopes.rights_of(granted)  # It may have been narrowed since the token was made.
    return ThirdPartyCaller(found.application, rights, authorisation_id)


def end_tokens(authorisation: CustomerAuthorisation) -> None:
    """End every access and refresh token that came from an authorisation."""
    authorisation.refresh_tokens.all().delete()
    authorisation.access_tokens.all().delete()
