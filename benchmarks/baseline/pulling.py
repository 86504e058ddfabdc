"""A customer's readings from a row each, through the ORM and an lxml tree.

The token check, the rate limit and the access log are Meterport's own.
"""

from datetime import datetime
from decimal import Decimal
from itertools import groupby
from uuid import NAMESPACE_URL, uuid5

from django.http import HttpResponse
from django.urls import path
from django.utils import timezone
from lxml import etree
from lxml.etree import SubElement
from rest_framework.request import Request

from benchmarks.baseline.models import Reading
from usage.formats.greenbutton.codes import ATOM, ESPI
from usage.formats.openade.names import NAMESPACE, ROOT
from usage.sharing.authentication import caller_of
from usage.sharing.models import AccessLogEntry, AuthorisedPoint
from usage.sharing.responses import DataView

Row = tuple[datetime, datetime, Decimal, str]  # Start, end, kWh and quality.
Element = etree._Element
_ESTIMATED = "8"


def _read(request: Request, route: str) -> tuple[AuthorisedPoint, list[Row]]:
    now = timezone.now()
    shared = caller_of(request).authorised_points(now).select_related("point").get()
    readings = Reading.objects.filter(meter__name=shared.point.mrid).order_by("start")
    rows = list(readings.values_list("start", "end", "value", "quality"))
    AccessLogEntry.objects.create(
        authorisation_id=shared.authorisation_id,
        read_at=now,
        route=route,
        point_ids=[shared.point_id],
        readings=len(rows),
    )
    return shared, rows


def _answer(root: Element) -> HttpResponse:
    document = etree.tostring(root, xml_declaration=True, encoding="UTF-8")
    return HttpResponse(document, content_type="application/xml")


def _stamp(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")


def _fields(parent: Element, **texts: object) -> None:
    for name, text in texts.items():
        SubElement(parent, name).text = str(text)


class OpenAde(DataView):
    def get(self, request: Request) -> HttpResponse:
        shared, rows = _read(request, "OpenADE")
        root = etree.Element(ROOT, xmlns=NAMESPACE)
        series = supplier = SubElement(root, "ServiceSupplier")
        for name in ("Customer", "CustomerAgreement", "ServiceDeliveryPoint", "MeterReading"):
            series = SubElement(series, name)
            _fields(series, ID=shared.opaque_id)
        for start, end, value, quality in rows:
            reading = SubElement(series, "IntervalReading")
            SubElement(reading, "endTimeStamp").text = _stamp(end)
            if quality:
                SubElement(SubElement(reading, "ReadingQuality"), "quality").text = quality
            SubElement(reading, "timeStamp").text = _stamp(start)
            SubElement(reading, "value").text = f"{value.normalize():f}"
        _fields(SubElement(series, "ReadingType"), ID="kWh")
        kind = SubElement(supplier, "ReadingType")
        _fields(kind, ID="kWh", direction="delivered", kind="energy", multiplier="k", unit="Wh")
        return _answer(root)


class GreenButton(DataView):
    def get(self, request: Request) -> HttpResponse:
        shared, rows = _read(request, "Green Button")
        feed, now = etree.Element("feed", xmlns=ATOM), _stamp(timezone.now())
        href, zone = request.build_absolute_uri(), shared.point.zone

        def entry(kind: str, name: object) -> Element:
            element, up = SubElement(feed, "entry"), f"{href}/{shared.opaque_id}/{kind}"
            _fields(element, id=uuid5(NAMESPACE_URL, f"{up}/{name}").urn, title="")
            for rel, target in {"self": f"{up}/{name}", "up": up, "related": href}.items():
                SubElement(element, "link", rel=rel, href=target, type=f"espi-entry/{kind}")
            content = SubElement(element, "content")
            _fields(element, published=now, updated=now)
            return SubElement(content, kind, xmlns=ESPI)

        _fields(SubElement(entry("UsagePoint", 1), "ServiceCategory"), kind=0)
        entry("MeterReading", 1)
        _fields(entry("ReadingType", 1), intervalLength=900, powerOfTenMultiplier=0, uom=72)
        for day, own in groupby(rows, lambda row: row[0].astimezone(zone).date()):
            _block(entry("IntervalBlock", day), list(own))
        return _answer(feed)


def _block(block: Element, rows: list[Row]) -> None:
    _period(SubElement(block, "interval"), rows[0][0], rows[-1][1])
    for start, end, value, quality in rows:
        reading = SubElement(block, "IntervalReading")
        if quality:
            SubElement(SubElement(reading, "ReadingQuality"), "quality").text = _ESTIMATED
        _period(SubElement(reading, "timePeriod"), start, end)
        SubElement(reading, "value").text = str(int(value * 1000))


def _period(element: Element, start: datetime, end: datetime) -> None:
    SubElement(element, "duration").text = str(int((end - start).total_seconds()))
    SubElement(element, "start").text = str(int(start.timestamp()))


urlpatterns = [path("openade", OpenAde.as_view()), path("greenbutton", GreenButton.as_view())]
