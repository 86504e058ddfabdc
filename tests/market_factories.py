"""Short ways to set up markets and parties."""

from django.utils import timezone

from market.models import Market, Marketplace, Party, Product, Resource
from usage.sharing import operations


def make_market(mrid="hourly", *, product=None, **terms):
    """An hourly order book for kWh in UTC, unless `product` or `terms` say otherwise."""
    energy, _ = Resource.objects.get_or_create(designator=2, defaults={"name": "Energy"})
    return Market.objects.create(
        mrid=mrid,
        name=mrid.title(),
        marketplace=Marketplace.objects.get_or_create(name="Test marketplace")[0],
        product=Product.objects.create(resource=energy, name=mrid, **(product or {})),
        party_mrid=f"mkt-{mrid}",
        **{"time_zone": "UTC", **terms},
    )


def make_party(mrid="bakery", **fields):
    return Party.objects.create(mrid=mrid, **{"name": mrid.title(), "status": "active", **fields})


def make_agent(name="Agent", scopes=("usage", "trade")):
    return operations.register_third_party(
        name=name,
        purpose="To trade.",
        redirect_uris=["https://agent.example/callback"],
        allowed_scopes=scopes,
    )[0]


def trading_token(party):
    """A token that acts as `party`: its agent's own, or a delegate's if it is a customer."""
    now = timezone.now()
    if party.customer:
        agent, user = make_agent(), party.customer.users.first()
        delegation = operations.grant_authorisation(
            third_party=agent, customer=party.customer, user=user, now=now, scope="trade"
        )
        return operations.issue_access_token(third_party=agent, authorisation=delegation, now=now)
    if party.agent is None:
        party.agent = make_agent(party.name)
        party.save(update_fields=["agent"])
    return operations.issue_access_token(third_party=party.agent, scope="trade", now=now)
