"""The made-up marketplace and its parties. Each run mends whatever would stop them trading."""

from dataclasses import dataclass
from datetime import time, timedelta
from typing import Any

from market.models import Market, Marketplace, MeasurementPoint, Party, Product, Resource
from portal.demo.models import Demo
from portal.demo.utility import CUSTOMER_ID, SITES, ZONE
from usage.models import Customer, Tenancy
from usage.sharing import scopes
from usage.sharing.credentials import digest
from usage.sharing.operations import register_third_party

BATTERY, SOLAR_FARM, COLD_STORE = "demo-battery", "demo-solar-farm", "demo-cold-store"
DESK = "demo-desk"  # Nobody logs in as it, so its resting tenders are nobody's own.
AGENTS = {
    BATTERY: "Demo battery (made up)",
    SOLAR_FARM: "Demo solar farm (made up)",
    COLD_STORE: "Demo cold store (made up)",
}


@dataclass(frozen=True, slots=True)
class Trader:
    party_id: str
    client_id: str
    client_secret: str


@dataclass(frozen=True, slots=True)
class ListedMarket:
    id: str
    engine: str


def ensure_markets() -> list[Market]:
    return [
        _ensure_market(
            "hourly", "Hourly energy (made up)", bilateral_ok=True, publishes_depth=True
        ),
        _ensure_market(
            "day-ahead",
            "Day-ahead energy (made up)",
            engine=Market.Engine.AUCTION.value,
            gate_time=time(12),
            price_fraction=5,  # Fine enough for price tables in cents for each MWh.
        ),
    ]


def _ensure_market(mrid: str, name: str, **terms: Any) -> Market:
    if market := Market.objects.filter(mrid=mrid).first():
        return market
    energy, _ = Resource.objects.get_or_create(designator=2, defaults={"name": "Energy"})
    marketplace = Marketplace.objects.first()
    return Market.objects.create(
        mrid=mrid,
        name=name,
        marketplace=marketplace or Marketplace.objects.create(name="Demo marketplace (made up)"),
        product=Product.objects.create(resource=energy, name=name),
        party_mrid=f"mkt-{mrid}",
        time_zone=ZONE.key,
        **terms,
    )


def ensure_traders(demo: Demo) -> list[Trader]:
    return [_ensure_trader(demo, mrid, name) for mrid, name in AGENTS.items()]


def _ensure_trader(demo: Demo, mrid: str, name: str) -> Trader:
    party, secret = _ensure_active(mrid, name), demo.secret(mrid)
    if party.agent is None:
        party.agent, _ = register_third_party(
            name=name, purpose="To trade energy.", allowed_scopes=[scopes.USAGE, scopes.TRADE]
        )
        party.save(update_fields=["agent"])
    agent = party.agent
    agent.client_secret, agent.suspended = digest(secret), False
    agent.allowed_scopes = " ".join(sorted(agent.rights | {scopes.TRADE}))
    agent.save()
    return Trader(mrid, agent.client_id, secret)


def ensure_desk() -> Party:
    return _ensure_active(DESK, "Demo utility's trading desk (made up)")


def _ensure_active(mrid: str, name: str) -> Party:
    active = {"status": Party.Status.ACTIVE}
    return Party.objects.update_or_create(
        mrid=mrid, defaults=active, create_defaults={"name": name, **active}
    )[0]


def ensure_household(demo: Demo, *, days_ago: int) -> Party:
    """The demo customer's party. If it has since left the market, it stays out."""
    customer = Customer.objects.get(mrid=CUSTOMER_ID)
    party, is_new = Party.objects.get_or_create(
        customer=customer,
        defaults={"mrid": CUSTOMER_ID, "name": customer.name, "status": Party.Status.ACTIVE},
    )
    solar = Tenancy.objects.filter(agreement__customer=customer, point__mrid=SITES[0].id).first()
    if is_new and solar:
        joined_at = demo.started_at - timedelta(days=days_ago)
        MeasurementPoint.objects.get_or_create(
            tenancy=solar, defaults={"party": party, "joined_at": joined_at}
        )
    return party
