"""Issuing, finding and ending bearer tokens."""

from datetime import datetime, timedelta

from django.db import connection

from usage.sharing import scopes
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.credentials import digest, new_secret
from usage.sharing.models import AccessToken, CustomerAuthorisation, RefreshToken, ThirdParty
from usage.sqlite import journal

ACCESS_TOKEN_LIFETIME = timedelta(hours=1)

# Plain SQL, because every request runs it and the ORM takes longer to write it than it to run.
_BEARER = f"""
    SELECT p.*, t.scope AS token_scope, t.authorisation_id AS token_authorisation
    FROM {AccessToken._meta.db_table} t
    JOIN {ThirdParty._meta.db_table} p ON p.id = t.application_id
    WHERE t.token_checksum = %s AND t.expires > %s AND NOT p.suspended
"""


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
    row = AccessToken(
        application=third_party,
        authorisation=authorisation,
        token_checksum=digest(token),
        scope=scope or (authorisation.scope if authorisation else scopes.DEFAULT),
        expires=now + lifetime,
    )
    if authorisation:
        row.save()
    else:
        journal.insert([row])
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
    checksum = digest(token)
    # The last look is for a token that left the journal between the first two.
    found = _stored(checksum, now) or _journalled(checksum, now) or _stored(checksum, now)
    if found is None:
        return None
    third_party, scope, authorisation_id = found
    rights = scopes.rights_of(scope) & (third_party.rights | {scopes.REGISTRATION})
    if authorisation_id is not None:
        live = CustomerAuthorisation.objects.live(now).filter(pk=authorisation_id)
        granted = live.values_list("scope", flat=True).first()
        if granted is None:
            return None
        rights &= scopes.rights_of(granted)  # It may have been narrowed since the token was made.
    return ThirdPartyCaller(third_party, rights, authorisation_id)


def _stored(checksum: str, now: datetime) -> tuple[ThirdParty, str, int | None] | None:
    moment = connection.ops.adapt_datetimefield_value(now)
    for party in ThirdParty.objects.raw(_BEARER, [checksum, moment]):
        return party, vars(party)["token_scope"], vars(party)["token_authorisation"]
    return None


def _journalled(checksum: str, now: datetime) -> tuple[ThirdParty, str, None] | None:
    """A client-credentials token issued while SQLite was busy. Once applied, its row decides."""
    for entry in journal.entries(AccessToken, token_checksum=[checksum]):
        token = entry.row()
        party = ThirdParty.objects.filter(pk=token.application_id, suspended=False).first()
        if party and token.expires > now and entry.id > journal.last_applied():
            return party, token.scope, None
    return None


def end_tokens(authorisation: CustomerAuthorisation) -> None:
    """End every access and refresh token that came from an authorisation."""
    authorisation.refresh_tokens.all().delete()
    authorisation.access_tokens.all().delete()
