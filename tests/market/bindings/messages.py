"""Messages for the tests of the bindings."""

from datetime import timedelta

from django.utils import timezone

from market.cts.schema import Prose, Time, Words, fields_of

TENDERS_URL = "/cts/v1/markets/hourly/EiCreateTender"


def example(payload, *, full=True):
    """A payload with every field, and two items in each list; or with the least allowed."""
    values = {}
    for field in fields_of(payload):
        if full or not field.is_optional:
            items = [_value(field, full, n) for n in range(2)]
            values[field.name] = items[: 2 * full] if field.is_list else items[0]
    return payload(**values)


def _value(field, full, n):
    kind = field.kind
    if field.is_object:
        return example(kind, full=full)
    if isinstance(kind, range):
        return kind.start + n
    if isinstance(kind, Words):
        return kind.known[n]
    plain = {
        str: f"{field.name} <&> {n}",
        Prose: 'Not "so".',
        bool: bool(n),
        Time.INSTANT: 1_804_000_000 + n,
        Time.DURATION: 5400 + n,
    }
    return plain[kind] if kind in plain else list(kind)[n]


def tender(tender_id="t-7", **changes):
    start = f"{timezone.now() + timedelta(days=2):%Y-%m-%d}T15:00:00Z"
    interval = {"dtStart": start, "duration": "PT1H"}
    usual = {"side": "buy", "quantity": 12, "price": 1250, "integralOnly": False}
    return {"tenderId": tender_id, "interval": interval, **usual, **changes}


def create_tender(*tenders, request_id="r-41"):
    parties = {"partyId": "bakery", "counterPartyId": "mkt-hourly", "resourceDesignator": 2}
    return {"requestId": request_id, **parties, "tender": list(tenders) or [tender()]}
