"""A home that three tenants have held in turn, a neighbour, and every kind of caller.

Each reading lasts half a day and has a value of its own, so a number in an answer says whose it
is. To add a kind of caller, add it to `World.callers` and give it a row in the access table.
"""

from dataclasses import replace
from datetime import date, timedelta

from django.contrib.auth import get_user_model
from django.test import Client
from django.utils import timezone

from market.models import MeasurementPoint
from tests.factories import (
    DELIVERED,
    RECEIVED,
    at,
    make_customer,
    make_point,
    make_user,
    move_in,
    run,
    store,
)
from tests.feeds import bearer, share
from tests.market_factories import make_agent, make_party
from tests.sharing.flow import register
from usage.models import MeterAsset, MeterInstallation
from usage.series.periods import HOUR
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation, ThirdParty
from usage.sharing.opaque import point_id
from usage.sharing.operations import set_suspended
from usage.sharing.personal_tokens import make_token

# In kWh, from 1 January 2020.
PREVIOUS, OWNER, NEXT, NEIGHBOUR = [111, 112], [221, 222, 331, 332], [441, 442], [151, 152]
OWNER_DAILY = [443, 663]
OWNER_REACTIVE = [771, 772]
DAYS = ["2020-01-01", "2020-01-02", "2020-01-03", "2020-01-04"]

HOME = {"Rose Cottage", "1 Made-up Lane", "point-home"}
NEXT_DOOR = {"Ivy House", "2 Made-up Lane", "point-next-door"}
ACCOUNTS = {f"account-{name}" for name in ("previous", "owner", "next", "neighbour")}
NAMES = HOME | NEXT_DOOR | ACCOUNTS | {"meter-serial"}


class World:
    def __init__(self):
        self.home = make_point("point-home", name="Rose Cottage", address="1 Made-up Lane")
        self.next_door = make_point("point-next-door", name="Ivy House", address="2 Made-up Lane")
        meter = MeterAsset.objects.create(mrid="meter-serial")
        MeterInstallation.objects.create(meter=meter, point=self.home)
        _store(self.home, DAYS[0], PREVIOUS + OWNER + NEXT)
        _store(self.home, DAYS[1], OWNER_REACTIVE, measure=replace(DELIVERED, unit="VArh"))
        _store(self.next_door, DAYS[0], NEIGHBOUR)
        self.tenancies = {
            "previous": _tenant("previous", self.home, None, DAYS[1]),
            "owner": _tenant("owner", self.home, DAYS[1], DAYS[3]),
            "next": _tenant("next", self.home, DAYS[3], None),
            "neighbour": _tenant("neighbour", self.next_door, None, None),
        }
        self.party, self.rival = register()[0], register(name="Rival")[0]
        # Somebody else may read everything, so there is always an ID to try and a log to ask for.
        everything = register(name="Everything")[0]
        self.shared = {name: share(everything, t) for name, t in self.tenancies.items()}

    def point_ids(self):
        """Every ID that any third party or the utility has for a point."""
        opaque = AuthorisedPoint.objects.values_list("opaque_id", flat=True)
        agents = ThirdParty.objects.filter(party__is_auditor=True)
        audited = [point_id(agent, t) for agent in agents for t in self.tenancies.values()]
        return {*opaque, *audited, self.home.mrid, self.next_door.mrid}

    def callers(self):
        """For each kind of caller, what makes a client that is one."""
        past = timezone.now() - timedelta(seconds=1)
        return {
            "anonymous": Client,
            "owner": lambda: self._login("owner"),
            "other customer": lambda: self._login("neighbour"),
            "previous tenant": lambda: self._login("previous"),
            "next tenant": lambda: self._login("next"),
            "staff": lambda: _session(make_user(is_staff=True, is_superuser=True)),
            "staff with no permissions": lambda: _session(make_user(is_staff=True)),
            "deactivated user": lambda: _then(self._login("owner"), _deactivate),
            "full": self._token,
            "with account": lambda: self._token(scope="usage account"),
            "account only": lambda: self._token(scope="account"),
            "daily only": lambda: self._token(daily_only=True),
            "less history": lambda: self._token(history_start=date(2020, 1, 3)),
            "one reading type": lambda: self._token(measures=[DELIVERED]),
            "absent reading type": lambda: self._token(measures=[RECEIVED]),
            "expired authorisation": lambda: self._token(expires_at=past),
            "expired token": lambda: bearer(self.party, self._share(), lifetime=timedelta(0)),
            "revoked": lambda: _then(self._token(), self._revoke),
            "no longer approved": lambda: _then(self._token(), self._unapprove),
            "personal token": self._personal_token,
            "personal token, deactivated": lambda: _then(self._personal_token(), _deactivate),
            "suspended": lambda: _then(self._token(), self._suspend),
            "granted by a deactivated user": lambda: _then(self._token(), _deactivate),
            "moved out": lambda: self._token(now=at(DAYS[2])),
            "client credentials": lambda: self._client_credentials(self.party),
            "client credentials, revoked": lambda: _then(
                self._client_credentials(self.party), self._revoke
            ),
            "another client": lambda: self._client_credentials(self.rival),
            "party": self._trader,
            "party, daily only": lambda: self._trader(daily_only=True),
            "party, revoked": lambda: _then(self._trader(), self._revoke),
            "party, pending": lambda: self._trader(status="pending"),
            "another party": self._beside_a_trader,
            "auditor": lambda: self._beside_a_trader(is_auditor=True),
            "auditor, daily only": lambda: self._beside_a_trader(is_auditor=True, daily_only=True),
            "auditor, revoked": lambda: _then(self._beside_a_trader(is_auditor=True), self._revoke),
            "delegate, trade only": self._delegate,
        }

    def _trader(self, status="active", **terms):
        """An agent that has registered the owner's meter, and may also read the neighbour's."""
        agent, tenancy = make_agent(), self.tenancies["owner"]
        share(agent, self.tenancies["neighbour"])
        MeasurementPoint.objects.create(
            party=make_party(agent=agent, status=status),
            tenancy=tenancy,
            authorisation=share(agent, tenancy, **terms),
            joined_at=at(DAYS[2]),
        )
        return bearer(agent, scope="trade")

    def _beside_a_trader(self, is_auditor=False, **terms):
        self._trader(**terms)
        party = make_party("beside", agent=make_agent(), is_auditor=is_auditor)
        return bearer(party.agent, scope="trade")

    def _delegate(self):
        agent, tenancy = make_agent(), self.tenancies["owner"]
        make_party(customer=tenancy.agreement.customer).measurement_points.create(tenancy=tenancy)
        return bearer(agent, share(agent, tenancy, scope="trade"))

    def _login(self, name):
        return _session(self.tenancies[name].agreement.customer.users.get())

    def _share(self, **terms):
        return share(self.party, self.tenancies["owner"], **terms)

    def _token(self, **terms):
        share(self.party, self.tenancies["neighbour"])  # Which this token must not reach.
        return bearer(self.party, self._share(**terms))

    def _client_credentials(self, party):
        self._share(scope="usage account")
        share(self.party, self.tenancies["neighbour"])
        return bearer(party)

    def _revoke(self):
        """Without ending the tokens, so that the rule of access must refuse by itself."""
        owners = self.tenancies["owner"].agreement.customer
        CustomerAuthorisation.objects.filter(customer=owners).update(revoked_at=timezone.now())

    def _personal_token(self):
        user = self.tenancies["owner"].agreement.customer.users.get()
        token = make_token(user=user, name="Script", now=timezone.now())
        return Client(headers={"Authorization": f"Bearer {token}"})

    def _unapprove(self):
        self.party.approved = False
        self.party.save()

    def _suspend(self):
        set_suspended(self.party, suspended=True)


def _store(point, start, thousands, **options):
    store(point, run(start, 12 * HOUR, thousands, exponent=3), **options)


def _tenant(name, point, start, end):
    customer = make_customer(f"account-{name}", user=make_user(f"{name}@example.com"))
    return move_in(customer, point, start, end)


def _session(user):
    client = Client()
    client.force_login(user)
    return client


def _then(client, change):
    change()
    return client


def _deactivate():
    get_user_model().objects.filter(email="owner@example.com").update(is_active=False)
