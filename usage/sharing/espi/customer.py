"""The RetailCustomer feed: who the customer is, and where the shared points are."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial

from usage.exporting.descriptions import Meters
from usage.formats.greenbutton import retail_customer as xml
from usage.formats.greenbutton.atom import Entry, item_link, urn
from usage.series.days import midnight
from usage.series.periods import EARLIEST, LATEST, Period, to_instant
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation
from usage.sharing.opaque import opaque_id

KINDS = (
    "Customer",
    "CustomerAccount",
    "CustomerAgreement",
    "ServiceLocation",
    "Meter",
    "ServiceSupplier",
)


def customer_entries(
    authorisation: CustomerAuthorisation, addresses: Addresses, *, now: datetime
) -> list[Entry]:
    """Nothing, once no point is covered any more."""
    covered = AuthorisedPoint.objects.live(now).filter(authorisation=authorisation)
    points = list(covered.select_related("point", "tenancy__agreement").order_by("pk"))
    if not points or not authorisation.shares_account:
        return []
    web, customer = _Web(authorisation, addresses), authorisation.customer
    address = next((one.point.address for one in points if one.point.address), "")
    person = web.add("Customer", 0, partial(xml.customer, name=customer.name, address=address))
    account = web.add("CustomerAccount", 0, partial(xml.account, customer.mrid), to=person)
    meters = Meters({one.point_id for one in points})
    for one in points:
        terms, point = one.tenancy.agreement, one.point
        content = partial(xml.agreement, terms.mrid)
        agreement = web.add("CustomerAgreement", terms.pk, content, to=account)
        if supplier := customer.supplier:
            content = partial(xml.service_supplier, name=str(supplier), kind=supplier.kind)
            web.add("ServiceSupplier", supplier.pk, content, to=agreement)
        href = addresses.usage_point(authorisation.pk, one.opaque_id)
        content = partial(
            xml.service_location,
            address=point.address,
            usage_point=href if authorisation.shares_usage else None,
        )
        location = web.add("ServiceLocation", point.pk, content, to=agreement, title=point.name)
        for serial in meters.during(point.pk, [_shared_time(authorisation, one)]):
            web.add("Meter", serial, partial(xml.meter, serial), to=location)
    return list(web.entries())


def _shared_time(authorisation: CustomerAuthorisation, one: AuthorisedPoint) -> Period:
    first_day = authorisation.history_start
    start = midnight(first_day, one.point.zone) if first_day else EARLIEST
    return one.tenancy.period & Period(start, LATEST)


class _Web:
    """Resources that are linked both ways. Each is kept once, however often it is added."""

    def __init__(self, authorisation: CustomerAuthorisation, addresses: Addresses) -> None:
        self._authorisation, self._addresses = authorisation, addresses
        self._resources: dict[str, tuple[str, str, Callable[[], str]]] = {}
        self._related: dict[str, set[str]] = defaultdict(set)

    def add(
        self, kind: str, key: int | str, content: Callable[[], str], to: str = "", title: str = ""
    ) -> str:
        pk = self._authorisation.pk
        name = opaque_id(self._addresses.third_party, kind, pk, key)
        href = f"{self._addresses.retail_customer(pk)}/{kind}/{name}"
        self._resources[href] = kind, title, content
        if to:
            self._related[href].add(to)
            self._related[to].add(href)
        return href

    def entries(self) -> Iterable[Entry]:
        granted = to_instant(self._authorisation.granted_at)
        for href, (kind, title, content) in self._resources.items():
            related = sorted(self._related[href])
            yield Entry(
                kind=kind,
                id=urn(href.removeprefix(self._addresses.root)),
                href=href,
                content=content,
                published=granted,
                updated=granted,
                title=title,
                related=[item_link(self._resources[other][0], other) for other in related],
            )
