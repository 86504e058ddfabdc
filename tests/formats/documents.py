"""Small made-up documents. Each reading takes one line."""

from usage.formats.openade.names import EXTENSION, NAMESPACE
from usage.series.periods import format_instant

T0 = 1_767_243_600  # 2026-01-01T05:00:00Z


def ade_reading(start=T0, end=T0 + 900, value="1", extra=""):
    start, end = (each if isinstance(each, str) else format_instant(each) for each in (start, end))
    return (
        f"<IntervalReading><endTimeStamp>{end}</endTimeStamp>{extra}"
        f"<timeStamp>{start}</timeStamp><value>{value}</value></IntervalReading>\n"
    )


def openade(readings, *, point="", fields="<multiplier>k</multiplier><unit>Wh</unit>"):
    """The readings start on line 4."""
    return (
        f'<EnergyUsageInformation xmlns="{NAMESPACE}" xmlns:m="{EXTENSION}"><ServiceSupplier>\n'
        "<ID>s</ID><Customer><ID>c</ID><CustomerAgreement><ID>a</ID>\n"
        f"<ServiceDeliveryPoint {point}><ID>p</ID><name>Café</name><MeterReading><ID>m</ID>\n"
        f"{readings}<ReadingType><ID>t</ID></ReadingType></MeterReading></ServiceDeliveryPoint>\n"
        "</CustomerAgreement></Customer>\n"
        f"<ReadingType><ID>t</ID>{fields}</ReadingType></ServiceSupplier></EnergyUsageInformation>"
    )


def espi_reading(start=T0, duration=900, value=1, extra=""):
    return (
        f"<IntervalReading>{extra}<timePeriod><duration>{duration}</duration><start>{start}</start>"
        f"</timePeriod><value>{value}</value></IntervalReading>\n"
    )


def entry(kind, body="", own="", related=()):
    links = [("self", own)] * bool(own) + [("related", each) for each in related]
    base = "https://utility.example/espi/1_1/resource/"
    return (
        "<entry>"
        + "".join(f'<link rel="{rel}" href="{base}{path}"/>' for rel, path in links)
        + f'<content type="xml"><{kind} xmlns="http://naesb.org/espi">{body}</{kind}></content>'
        + "</entry>\n"
    )


def feed(*entries):
    return '<feed xmlns="http://www.w3.org/2005/Atom">\n' + "".join(entries) + "</feed>"


def greenbutton(readings, fields="<uom>72</uom>"):
    """The ReadingType is on line 4, and the readings start on line 5."""
    return feed(
        entry("UsagePoint", "<ServiceCategory><kind>0</kind></ServiceCategory>", "UsagePoint/1"),
        entry("MeterReading", "", "UsagePoint/1/MeterReading/1", ["ReadingType/1"]),
        entry("ReadingType", fields, "ReadingType/1"),
        entry("IntervalBlock", readings, "UsagePoint/1/MeterReading/1/IntervalBlock/1"),
    )
