"""Short ways to write, read and validate Streams XML."""

import io

from lxml import etree

from tests.samples import shared
from usage.formats.streams.model import Gluon
from usage.formats.streams.names import MIN, PAYLOAD, SCHEMA, STRM
from usage.formats.streams.parsing import parse
from usage.formats.xmlstream import Document

XMLNS = f'xmlns="{PAYLOAD}" xmlns:s="{STRM}" xmlns:m="{MIN}"'


def stream(*payloads, start="2027-03-02T00:00:00Z", duration="PT1H", header='unit="Wh"', **more):
    """The first interval is on line 2, and each has a line of its own."""
    kind, uids = more.get("kind", "usage"), more.get("uids", range(len(payloads)))
    intervals = "".join(
        f"\n<s:streamInterval><s:uid>{uid}</s:uid><reading {payload}/></s:streamInterval>"
        for uid, payload in zip(uids, payloads, strict=True)
    )
    body = f"{_base(start, duration, header)}<s:intervals>{intervals}</s:intervals>"
    return f"<{kind} {XMLNS}>{body}</{kind}>"


def context(*inside, start=None, duration=None, header=""):
    return f"<streams {XMLNS}>{_base(start, duration, header)}{''.join(inside)}</streams>"


def _base(start, duration, header):
    text = f"<m:dtStart><m:dateTime>{start}</m:dateTime></m:dtStart>" if start else ""
    text += f"<m:duration>{duration}</m:duration>" if duration else ""
    return f"{text}<header {header}/>"


def values(*numbers):
    return [f'value="{number}"' for number in numbers]


def parsed(xml):
    data = xml.encode() if isinstance(xml, str) else xml
    return list(parse(Document(io.BytesIO(data)), context=Gluon()))


def assert_valid(xml):
    beside_oasis = shared("schemas/streams") / SCHEMA.name
    schema = etree.XMLSchema(etree.fromstring(SCHEMA.read_bytes(), base_url=str(beside_oasis)))
    schema.assertValid(etree.fromstring(xml.encode() if isinstance(xml, str) else xml))
