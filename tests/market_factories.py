"""Short ways to set up markets and parties."""

from market.models import Market, Marketplace, Party, Product, Resource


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
