"""What makes a new demo look lived in: a brand, a directory, and some work for staff."""

import io
from datetime import datetime, timedelta

from market.models import Party
from portal.demo import profiles
from portal.demo.logins import REDIRECT_URI
from portal.demo.readings import records_of
from portal.demo.utility import SITES, ZONE, Channel, Site, days_before
from portal.privacy.models import PrivacyRequest
from portal.privacy.requests import ask
from usage.branding.models import Brand
from usage.importing.importer import import_file, import_records
from usage.intake.models import Submission
from usage.intake.receiving import receive
from usage.models import Customer, MeterAsset, ServiceDeliveryPoint
from usage.series.periods import Period
from usage.sharing.models import ThirdParty
from usage.sharing.operations import register_third_party

_DIRECTORY = {
    "Example Solar Quotes": "To size solar panels and a battery from how you really use energy.",
    "Example Heat Pump Planner": "To work out what a heat pump would cost to run in your home.",
    "Example Carbon Diary": "To turn your daily totals into a monthly carbon footprint.",
}
_WORKSHOP = Site(
    id="demo-workshop-electricity",
    name="New workshop (made up)",
    address="5 Example Street",
    customer_id="",
    channels=(Channel(SITES[0].channels[0].measure, profiles.house),),
)
_BAD_FILE = b"""point,channel,commodity,kind,direction,start,end,value,unit,quality,cost,currency
demo-house-electricity,,electricity,energy,delivered,2020-01-01T00:00Z,2020-01-01T01:00Z,lots,kWh,,,
"""


def set_the_scene(*, now: datetime) -> None:
    """Only once, so that what staff have dealt with stays dealt with."""
    Brand.objects.get_or_create(
        defaults={"name": "Example Valley (made up)", "support_email": "help@example.com"}
    )
    for name, purpose in _DIRECTORY.items():
        _third_party(name, purpose)
    applicant = _third_party("Example Car Charging", "To charge your car when energy is cheap.")
    applicant.approved = False
    applicant.save(update_fields=["approved"])
    bakery, family = (Customer.objects.get(mrid=mrid) for mrid in ("demo-bakery", "demo-family"))
    Party.objects.create(mrid=bakery.mrid, name=bakery.name, customer=bakery)
    ask(
        customer=family,
        user=None,
        kind=PrivacyRequest.Kind.CORRECTION,
        message="Our house number is 2B, not 2. (Made up.)",
        now=now - timedelta(days=3),
    )
    _silent_workshop(now)
    _refused_file(now)


def _third_party(name: str, purpose: str) -> ThirdParty:
    return register_third_party(
        name=f"{name} (made up)",
        purpose=purpose,
        redirect_uris=[REDIRECT_URI],
        website="https://example.com/",
        contact="hello@example.com",
    )[0]


def _silent_workshop(now: datetime) -> None:
    """A point that nobody holds yet, whose meter stopped three days ago."""
    site = _WORKSHOP
    point = ServiceDeliveryPoint.objects.create(
        mrid=site.id,
        name=site.name,
        address=site.address,
        commodity=site.channels[0].measure.commodity,
        time_zone=ZONE.key,
    )
    point.installations.create(meter=MeterAsset.objects.create(mrid=f"{site.id}-meter-1"))
    period = Period(days_before(now, 10), days_before(now, 3))
    records = records_of(site, period, period.end)
    report = import_records(records, name="Made-up workshop readings", format="demo", now=now)
    if report.refusal:
        raise report.refusal


def _refused_file(now: datetime) -> None:
    name, stream = "made-up-readings.csv", io.BytesIO(_BAD_FILE)
    receive(
        stream,
        name=name,
        door=Submission.Door.FOLDER,
        sender="Demo meter system (made up)",
        options={},
        refusal=import_file(io.BytesIO(_BAD_FILE), name=name, now=now).refusal,
        now=now - timedelta(hours=5),
    )
