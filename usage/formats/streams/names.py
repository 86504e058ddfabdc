"""The namespaces of a Streams document, and the kinds of stream that our payload schema has."""

from pathlib import Path

_OASIS = "http://docs.oasis-open.org/ws-calendar/ns"

STRM = f"{_OASIS}/streams/201606"
MIN = f"{_OASIS}/min-xcal/2015/12"
PAYLOAD = "urn:meterport:streams:1"
STREAM_NAMESPACES = (STRM, f"{_OASIS}/streams/201602", f"{_OASIS}/streams")

SCHEMA = Path(__file__).with_name("payloads.xsd")

# Each kind of stream, with the name of its intervals' payload.
PAYLOADS = {"usage": "reading", "position": "quantity", "schedule": "quantity", "quote": "price"}
