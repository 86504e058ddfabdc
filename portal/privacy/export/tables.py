"""The rows that are exported much as they are stored. Only the columns named here ever leave."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db.models import Q

from portal.accounts.models import User
from usage.formats.usage_csv.columns import protect


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    about: str
    model: str
    owner: str  # The path to the login or, if it ends in "email" or "to", to its address.
    columns: str  # Each is a path, or heading=path.

    def text(self, user: User) -> Iterator[str]:
        pairs = [column.partition("=") for column in self.columns.split()]
        rows = apps.get_model(self.model)._base_manager.filter(self._of(user))
        values = rows.order_by("pk").values_list(*(path or name for name, _, path in pairs))
        return as_csv([name for name, _, _ in pairs], values.iterator())

    def _of(self, user: User) -> Q:
        if self.owner in ("email", "to"):
            # Anybody can type an address, so mail to it is theirs only once they have proved it.
            return Q(pk=None) if user.email_unproven else Q(**{self.owner: user.email})
        if self.owner == "customer_id":
            return Q(customer_id__in=user.customers.values("pk"))
        return Q(**{self.owner: user.pk})


def as_csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    yield ",".join(headings) + "\r\n"
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(map(_cell, row))
        yield line.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return protect(value) if isinstance(value, str) else value


_TENANT = "tenancy__agreement__customer__users"
_CONSENT = "authorisation__customer__users"
_PARTY = "party__customer__users"
_POINT = "point=tenancy__point__mrid"

# fmt: off
TABLES = (
    Table("login/login", "Your login", "accounts.User", "pk",
          "email name date_joined last_login"),
    Table("login/addresses", "Its email addresses", "account.EmailAddress", "user",
          "email verified primary"),
    Table("login/second-factors", "Its second factors, without their secrets", "mfa.Authenticator",
          "user", "type created_at last_used_at"),
    Table("login/single-sign-on", "What the sign-in provider said of you",
          "socialaccount.SocialAccount", "user", "provider uid date_joined last_login extra_data"),
    Table("login/invitations", "The invitations that you used", "accounts.Invitation", "used_by",
          "account=customer__mrid kind email created_at used_at"),
    Table("login/tokens", "Your personal tokens, without their secrets", "sharing.PersonalToken",
          "user", "name created_at last_used_at"),
    Table("login/emails", "The emails sent to you lately", "mail.Message", "to",
          "to kind state created_at"),
    Table("accounts/accounts", "Your accounts", "usage.Customer", "users",
          "account=mrid name supplier=supplier__name"),
    Table("accounts/agreements", "Their agreements", "usage.CustomerAgreement", "customer__users",
          "account=customer__mrid agreement=mrid"),
    Table("accounts/points", "Their points, and when each was yours", "usage.Tenancy",
          "agreement__customer__users",
          "agreement=agreement__mrid point=point__mrid name=point__name address=point__address "
          "commodity=point__commodity time_zone=point__time_zone start end"),
    Table("sharing/consents", "Your consents", "sharing.CustomerAuthorisation", "customer__users",
          "consent=pk account=customer__mrid third_party=third_party__name purpose=stated_purpose "
          "scope granted_at measures=measure_keys history_start daily_only expires_at revoked_at "
          "revoked_by"),
    Table("sharing/points", "The points that each covers", "sharing.AuthorisedPoint", _CONSENT,
          "consent=authorisation point=point__mrid known_as=opaque_id removed_at"),
    Table("sharing/changes", "Changes to them", "sharing.ConsentChange", _CONSENT,
          "consent=authorisation changed_at before after"),
    Table("sharing/tokens", "Third parties' tokens, without their secrets", "sharing.AccessToken",
          _CONSENT, "consent=authorisation scope created expires"),
    Table("sharing/reads", "What third parties read", "sharing.AccessLogEntry", _CONSENT,
          "consent=authorisation third_party=authorisation__third_party__name read_at route "
          "start end readings"),
    Table("sharing/auditors", "What market auditors read", "sharing.AuditRead", _TENANT,
          f"{_POINT} auditor read_at route start end readings"),
    Table("alerts/switched-on", "The alerts that you chose", "alerts.Subscription", "user",
          f"{_POINT} kind created_at"),
    Table("alerts/sent", "The alerts that you were sent", "alerts.Alert", "user",
          f"{_POINT} kind start end quantity usual measure created_at"),
    Table("privacy/requests", "Your privacy requests", "privacy.PrivacyRequest", "asked_by",
          "kind message asked_at due_date state answer closed_at"),
    Table("privacy/audit", "What was done to your accounts, and when staff looked",
          "audit.AuditEntry", "customer_id", "at action by=actor_kind what=details__what"),
    Table("market/party", "You in the market", "market.Party", "customer__users",
          "party=mrid name status max_quantity max_position min_price max_price"),
    Table("market/meters", "When your meters counted in the market", "market.MeasurementPoint",
          _TENANT, f"{_POINT} consent=authorisation joined_at left_at"),
    Table("market/quotes", "Your quotes, in their market's whole numbers", "market.Quote", _PARTY,
          "party=party__mrid quote=mrid market=market__mrid side start duration prices quantities "
          "created_at cancelled_at"),
    Table("market/schedules", "Your schedules, as [start, seconds, Wh, power of ten]",
          "market.ScheduleVersion", _PARTY,
          "party=party__mrid start end origin file=name created_at runs=packed_runs"),
    Table("market/statements", "Your statements, with each interval", "market.Statement", _PARTY,
          "party=party__mrid resource=resource__name span day revision issued_at currency trades "
          "imbalance pending estimated lines"),
    Table("market/calendar-links", "Your calendar links, without their secrets",
          "market.CalendarLink", "user", "party=party__mrid created_at"),
)
# fmt: on
