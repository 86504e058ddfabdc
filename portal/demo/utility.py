"""The made-up utility's customers, points and meters. Times count back from the demo's start."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from portal.demo import profiles
from usage.models import (
    Customer,
    MeterAsset,
    ServiceDeliveryPoint,
    ServiceSupplier,
)
from usage.series.days import midnight
from usage.series.periods import HOUR, to_datetime
from usage.series.units import Measure

ZONE = ZoneInfo("America/Chicago")
CUSTOMER_ID = "demo"
HISTORY_DAYS = 731


@dataclass(frozen=True, slots=True)
class Channel:
    measure: Measure
    profile: profiles.Profile
    step: int = HOUR // 4
    exponent: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Site:
    id: str
    name: str
    address: str
    channels: tuple[Channel, ...]
    customer_id: str
    moved_in: tuple[int, str] | None = None  # How many days ago, and who lived there before.
    meter_swapped: int | None = None  # Days ago.
    gap: tuple[int, int] | None = None  # From how many hours ago, until how many.
    estimated: tuple[int, int] | None = None  # Likewise.


_DELIVERED = Measure.from_key("electricity-energy-delivered-Wh")
_RECEIVED = Measure.from_key("electricity-energy-received-Wh")

CUSTOMERS = {
    CUSTOMER_ID: "Demo household (made up)",
    "demo-family": "Demo family (made up)",
    "demo-bakery": "Demo bakery (made up)",
    "demo-old-tenant": "Demo tenant, moved out (made up)",
    "demo-new-tenant": "Demo tenant, moved in (made up)",
}
SITES = (
    Site(
        id="demo-cottage-electricity",
        name="Solar cottage (made up)",
        address="1 Example Lane",
        customer_id=CUSTOMER_ID,
        channels=(
            Channel(_DELIVERED, profiles.solar_import),
            Channel(_RECEIVED, profiles.solar_export),
        ),
        meter_swapped=400,
        gap=(12 * 24 + 6, 11 * 24 - 9),
        estimated=(5 * 24, 4 * 24 + 6),
    ),
    Site(
        id="demo-cottage-gas",
        name="Cottage boiler (made up)",
        address="1 Example Lane",
        customer_id=CUSTOMER_ID,
        channels=(Channel(Measure.from_key("gas-energy-delivered-therm"), profiles.gas, HOUR, -3),),
        estimated=(40 * 24, 37 * 24),
    ),
    Site(
        id="demo-house-electricity",
        name="Family house (made up)",
        address="2 Example Lane",
        customer_id="demo-family",
        channels=(Channel(_DELIVERED, profiles.house),),
    ),
    Site(
        id="demo-house-water",
        name="Family house water (made up)",
        address="2 Example Lane",
        customer_id="demo-family",
        channels=(Channel(Measure.from_key("water-volume-delivered-gal"), profiles.water, HOUR),),
    ),
    Site(
        id="demo-bakery-electricity",
        name="Corner bakery (made up)",
        address="3 Example Street",
        customer_id="demo-bakery",
        channels=(Channel(_DELIVERED, profiles.bakery),),
    ),
    Site(
        id="demo-flat-electricity",
        name="Rented flat (made up)",
        address="3A Example Street",
        customer_id="demo-new-tenant",
        channels=(Channel(_DELIVERED, profiles.flat),),
        moved_in=(200, "demo-old-tenant"),
    ),
)


def days_before(moment: datetime, days: int) -> int:
    """The local midnight that many days before `moment`."""
    return midnight(moment.astimezone(ZONE).date() - timedelta(days=days), ZONE)


def ensure_utility(*, started_at: datetime) -> None:
    """Make whatever is missing. What somebody has changed since is left alone."""
    supplier, _ = ServiceSupplier.objects.get_or_create(
        mrid="demo-utility", defaults={"name": "Example Valley Co-op (made up)"}
    )
    customers = {
        mrid: Customer.objects.get_or_create(
            mrid=mrid, defaults={"name": name, "supplier": supplier}
        )[0]
        for mrid, name in CUSTOMERS.items()
    }
    for site in SITES:
        point, is_new = ServiceDeliveryPoint.objects.get_or_create(
            mrid=site.id,
            defaults={
                "name": site.name,
                "address": site.address,
                "commodity": site.channels[0].measure.commodity,
                "time_zone": ZONE.key,
            },
        )
        if is_new:
            _let(point, site, customers, started_at)
            _install_meters(point, site, started_at)


def _let(
    point: ServiceDeliveryPoint, site: Site, customers: dict[str, Customer], started_at: datetime
) -> None:
    spells: list[tuple[str, datetime | None, datetime | None]] = [(site.customer_id, None, None)]
    if site.moved_in:
        days_ago, earlier_id = site.moved_in
        move = to_datetime(days_before(started_at, days_ago))
        spells = [(earlier_id, None, move), (site.customer_id, move, None)]
    for mrid, start, end in spells:
        agreement, _ = customers[mrid].agreements.get_or_create(mrid=f"{mrid}-supply")
        point.tenancies.create(agreement=agreement, start=start, end=end)


def _install_meters(point: ServiceDeliveryPoint, site: Site, started_at: datetime) -> None:
    spells: list[tuple[datetime | None, datetime | None]] = [(None, None)]
    if site.meter_swapped:
        swap = to_datetime(days_before(started_at, site.meter_swapped) + 10 * HOUR)
        spells = [(None, swap), (swap, None)]
    for number, (start, end) in enumerate(spells, 1):
        meter, _ = MeterAsset.objects.get_or_create(mrid=f"{site.id}-meter-{number}")
        point.installations.create(meter=meter, start=start, end=end)
