"""Narrowing and extending a consent. Only its end can ever grow."""

from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.db import transaction

from usage.series.days import day_of, local_date
from usage.series.periods import to_datetime, to_instant
from usage.sharing import emails, scopes
from usage.sharing.auditing import record_consent
from usage.sharing.espi.granting import Choice, granted_scope
from usage.sharing.models import AuthorisedPoint, ConsentChange, CustomerAuthorisation, OutboxEntry
from usage.sharing.notifications.outbox import note
from usage.sharing.signals import points_removed
from usage.sharing.terms import Terms, is_later

LAST_DAY = date(2199, 1, 1)
_FAR_OFF = to_instant(datetime(LAST_DAY.year, LAST_DAY.month, LAST_DAY.day, tzinfo=UTC))


class ChangeRefused(Exception):
    """Nothing was changed. The message is fit to show."""


class Outdated(ChangeRefused):
    """Somebody else changed the consent first."""


@transaction.atomic
def amend_authorisation(
    authorisation: CustomerAuthorisation,
    *,
    user: Any,
    now: datetime,
    version: int | None = None,
    **wanted: Any,
) -> ConsentChange | None:
    """Change the named fields of its `Terms`. None if they were so already.

    `version` is the one that the customer was looking at. The row is locked, as it is for
    revoking and for issuing tokens, so each of those sees the others whole or not at all.
    """
    locked = CustomerAuthorisation.objects.select_for_update(no_key=True).get(pk=authorisation.pk)
    if not locked.customer.users.filter(pk=user.pk, is_active=True).exists():
        raise ChangeRefused("Only a login of this account can change what it shares.")
    if locked.revoked_at or (locked.expires_at and locked.expires_at <= now):
        raise ChangeRefused("This consent has ended, and cannot be changed or brought back.")
    if version not in (None, locked.version):
        raise Outdated("This consent was changed while you had the page open.")
    points = list(locked.points.select_related("point"))
    before = Terms.of(locked, points)
    after = replace(before, **wanted)
    if after == before:
        return None
    if wider := after.beyond(before):
        raise ChangeRefused(f"A change cannot share more: {', '.join(wider)}.")
    kept = [one for one in points if one.tenancy_id in after.tenancy_ids]
    after = _trimmed(after, before, kept)
    _check_something_is_left(locked, before, after)
    _check_end(locked, before, after, now)
    change = _store(locked, before, after, _scope(locked, before, after, kept, now), user, now)
    _announce(locked, change, before, after, now)
    authorisation.refresh_from_db()
    return change


def latest_end(authorisation: CustomerAuthorisation, *, now: datetime) -> datetime | None:
    """How far it may be extended, or None for no limit. It is never before its present end."""
    end, party = authorisation.expires_at, authorisation.third_party
    in_force = CustomerAuthorisation.objects.live(now).filter(pk=authorisation.pk).exists()
    if end is None or not in_force or not scopes.is_within(authorisation.scope, party.rights):
        return end
    asked = scopes.green_button(authorisation.requested_scope)
    preferred = asked.preferred_end if asked else None
    if preferred is None or not to_instant(authorisation.granted_at) < preferred < _FAR_OFF:
        return None
    days = [day_of(preferred - 1, zone) for zone in zones_of(authorisation)]
    return max(end, to_datetime(min(day.end for day in days)))


def zones_of(authorisation: CustomerAuthorisation) -> set[ZoneInfo]:
    """Its points' time zones or, if it only delegates trading, those of the account's."""
    own = authorisation.points.filter(removed_at=None).values_list("point__time_zone", flat=True)
    held = authorisation.customer.agreements.values_list("tenancies__point__time_zone", flat=True)
    return {ZoneInfo(name) for name in list(own) or list(filter(None, held)) or ["UTC"]}


def _trimmed(after: Terms, before: Terms, kept: list[AuthorisedPoint]) -> Terms:
    """Without the kinds of reading that only the points taken out could have."""
    if after.measures is None or after.tenancy_ids == before.tenancy_ids:
        return after
    commodities = {one.point.commodity for one in kept}
    return replace(
        after, measures=frozenset(one for one in after.measures if one.commodity in commodities)
    )


def _check_something_is_left(locked: CustomerAuthorisation, before: Terms, after: Terms) -> None:
    instead = "To stop sharing altogether, revoke this consent."
    if before.tenancy_ids and not after.tenancy_ids:
        raise ChangeRefused(f"Keep at least one meter. {instead}")
    if not (locked.shares_usage or after.account or after.trade):
        raise ChangeRefused(f"That would leave nothing shared. {instead}")
    if after.bills != before.bills and not scopes.is_green_button(locked.scope):
        raise ChangeRefused("This consent's bills go with its readings.")
    if after.measures is not None and not after.reads_like(before):
        if not after.measures:
            raise ChangeRefused(f"Keep at least one kind of reading. {instead}")
        if after.daily_only and not any(one.is_usage for one in after.measures):
            raise ChangeRefused("The readings that you chose have no daily totals.")


def _check_end(locked: CustomerAuthorisation, before: Terms, after: Terms, now: datetime) -> None:
    if after.expires_at and after.expires_at <= now:
        raise ChangeRefused("Choose an end that is still to come, or revoke this consent.")
    if after.outlasts(before) and is_later(after.expires_at, latest_end(locked, now=now)):
        name = locked.third_party.name
        raise ChangeRefused(f"That is longer than {name} asked for, or may have at present.")


def _scope(
    locked: CustomerAuthorisation,
    before: Terms,
    after: Terms,
    kept: list[AuthorisedPoint],
    now: datetime,
) -> str:
    granted = scopes.green_button(locked.scope)
    if granted is None:
        rights = {scopes.ACCOUNT: after.account, scopes.TRADE: after.trade}
        return " ".join(word for word in locked.scope.split() if rights.get(word, True))
    days = granted.history_days
    if after.history_start and after.history_start != before.history_start:
        today = min(local_date(to_instant(now), zone) for zone in zones_of(locked))
        days = max((today - after.history_start).days, 0)
    choice = Choice(
        usage=locked.shares_usage,
        bills=after.bills,
        account=after.account,
        measures=after.measures
        and [m for m in after.measures if m.is_usage or not after.daily_only],
        every_measure=after.measures == before.measures,
        points=len({one.point_id for one in kept}),
        daily_only=after.daily_only,
        history_days=days,
        expires_at=after.expires_at,
    )
    return granted_scope(granted, choice)


def _store(
    locked: CustomerAuthorisation, before: Terms, after: Terms, scope: str, user: Any, now: datetime
) -> ConsentChange:
    change = locked.changes.create(
        changed_at=now,
        changed_by=user,
        before=before.to_json(),
        after=after.to_json(),
        earlier_scope=locked.scope,
        narrows_readings=not after.reads_like(before),
    )
    CustomerAuthorisation.objects.filter(pk=locked.pk).update(
        scope=scope,
        shares_account=after.account,
        history_start=after.history_start,
        expires_at=after.expires_at,
        daily_only=after.daily_only,
        measure_keys=after.measure_keys,
        version=locked.version + 1,
        amended_at=now,
    )
    if removed := before.tenancy_ids - after.tenancy_ids:
        locked.points.filter(tenancy__in=removed).update(removed_at=now)
        points_removed.send(
            CustomerAuthorisation, authorisation=locked, tenancy_ids=removed, now=now
        )
    return change


def _announce(
    locked: CustomerAuthorisation, change: ConsentChange, before: Terms, after: Terms, now: datetime
) -> None:
    if before.beyond(after) or before.outlasts(after):
        record_consent("narrowed", locked, now=now, before=change.before, after=change.after)
    if after.outlasts(before):
        record_consent("extended", locked, now=now, before=change.before, after=change.after)
    note(OutboxEntry.Topic.AUTHORISATION, locked.pk)
    emails.tell("changed", locked.pk, now=now)
