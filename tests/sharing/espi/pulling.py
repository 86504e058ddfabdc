"""A home with three days of readings, and ways to read Green Button answers."""

from dataclasses import replace
from decimal import Decimal

from django.utils import timezone
from lxml import etree

from tests import greenbutton_rules as rules
from tests.factories import NOW, instant, run, store
from tests.feeds import bearer, household, share
from tests.sharing.flow import register
from usage.formats.bills import Bill, Measurement
from usage.formats.records import BillRecord, PointRecord
from usage.importing.importer import import_records
from usage.series.periods import HOUR, Period
from usage.sharing.espi.addresses import Addresses

ATOM = "{http://www.w3.org/2005/Atom}"
ENTRY_RULES = [
    "valid_against_the_schemas",
    "entries_have_their_parts_and_one_resource",
    "dates_are_utc",
    "ids_are_distinct_name_based_uuids",
    "self_is_distinct_and_up_is_its_collection",
]
MIDNIGHTS = [f"2026-01-0{day}T06:00:00Z" for day in (5, 6, 7, 8)]  # In Chicago.
VALUES = list(range(1, 13))
JANUARY = Bill(
    period=Period(instant(MIDNIGHTS[0]), instant(MIDNIGHTS[3])),
    issued=instant("2026-02-10T15:00"),
    consumption=Measurement(Decimal(78), "Wh"),
    amount=1234000,
    currency="USD",
)


class Home:
    def __init__(self):
        self.party, _ = register()
        self.at = Addresses(self.party, "http://testserver")
        self.tenancy = household(time_zone="America/Chicago", address="1 Lane")
        self.point = self.tenancy.point
        self.point.name = "Barn <&>"
        self.point.save()
        store(self.point, run(MIDNIGHTS[0], 6 * HOUR, VALUES))
        self.client = bearer(self.party, scope="FB=34_35")

    def grant(self, **terms):
        """A client with a new authorisation's token, and that authorisation's key."""
        authorisation = share(self.party, self.tenancy, **terms)
        return bearer(self.party, authorisation), authorisation.pk

    def bill(self, **changes):
        records = [
            PointRecord(ref="p", id=self.point.mrid),
            BillRecord(point_ref="p", bill=replace(JANUARY, **changes)),
        ]
        report = import_records(records, name="bill", format="test", now=timezone.now())
        assert report.refusal is None

    def correct(self, start, value):
        store(self.point, run(start, 6 * HOUR, [value]), now=NOW.replace(day=20, hour=15))


def document(response):
    """The root of an answer, which must be valid."""
    assert response.status_code == 200, response.content
    assert response["Content-Type"].startswith("application/atom+xml")
    root = etree.fromstring(response.getvalue())
    for name in ENTRY_RULES:
        rules.RULES[name](root)
    return root


def usage_feed(response):
    """The same, for a batch, which must also keep every rule on links."""
    root = document(response)
    rules.check(etree.tostring(root))
    return root


def texts(root, name):
    return [element.text for element in root.iter(f"{{*}}{name}")]


def values(root):
    return [int(one.findtext("{*}value")) for one in root.iter("{*}IntervalReading")]


def kinds(root):
    return [etree.QName(content[0]).localname for content in root.iter(f"{ATOM}content")]


def links(root, rel):
    return [link.get("href") for link in root.iter(f"{ATOM}link") if link.get("rel") == rel]


def pages(client, url, query=None):
    """Every answer of a feed, following its links."""
    found = [client.get(url, query)]
    while "Link" in found[-1]:
        found.append(client.get(found[-1]["Link"].split(">")[0][1:]))
    return found
