"""Everything held about a login and its accounts, as a zip that is sent while it is written."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from portal.accounts.models import User
from portal.privacy.export import trading, usage
from portal.privacy.export.tables import TABLES
from usage.access import CustomerCaller, readable
from usage.audit.log import record
from usage.branding.current import current_brand
from usage.sharing.receipts import receipt_texts


class Part(NamedTuple):
    name: str
    about: str
    text: Iterable[str]


def export_everything(user: User, *, now: datetime) -> Iterator[bytes]:
    for customer in user.customers.all():
        record("privacy.exported", now=now, customer_id=customer.pk)
    parts = sorted(_parts(user, now), key=lambda part: part.name)
    receipts = receipt_texts(list(user.customers.values_list("pk", flat=True)), now=now)
    more = [Part(f"sharing/receipts/{name}", "", [text]) for name, text in receipts.items()]
    return _zipped([Part("README.txt", "", _index(user, parts, now)), *parts, *more], now)


def _parts(user: User, now: datetime) -> list[Part]:
    caller = CustomerCaller(user)
    accesses = readable(caller, now=now)
    stays = [(one.point_id, one.period) for one in caller.tenancies(now).order_by("pk")]
    return [
        *(Part(f"{table.name}.csv", table.about, table.text(user)) for table in TABLES),
        Part("accounts/meters.csv", "The meters at them in your time", usage.meters(stays)),
        Part("usage/readings.csv", "Every reading", usage.readings(accesses)),
        Part(
            "usage/earlier-readings.csv",
            "Readings that were later corrected or withdrawn",
            usage.earlier_readings(accesses),
        ),
        Part("usage/bills.csv", "Your bills, with earlier versions", usage.bills(accesses)),
        Part("usage/doubts.csv", "Gaps and odd readings that we noticed", usage.flags(accesses)),
        Part("market/tenders.csv", "Your tenders", trading.tenders(user)),
        Part("market/transactions.csv", "Your trades", trading.transactions(user)),
    ]


def _index(user: User, parts: list[Part], now: datetime) -> Iterator[str]:
    yield f"What {current_brand().name} holds about {user.email}\n"
    yield f"Made on {now:%Y-%m-%d at %H:%M} UTC\n\n"
    yield "The CSV files open in any spreadsheet. One with only headings means we hold nothing of\n"
    yield "that kind. Readings are in their point's local time, and other times are in UTC.\n\n"
    for part in parts:
        yield f"{part.name:<30}{part.about}\n"
    yield f"{'sharing/receipts/':<30}A receipt for each consent\n\n"
    yield "Left out: passwords and other secrets, the time when a point was somebody else's,\n"
    yield "other logins of your accounts, and who you traded with.\n"


class _Sink(io.RawIOBase):
    """It cannot seek, so the zip is written strictly in order."""

    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: Any) -> int:
        self.held += data
        return len(data)

    def take(self) -> bytes:
        taken, self.held = bytes(self.held), bytearray()
        return taken


def _zipped(parts: Iterable[Part], now: datetime) -> Iterator[bytes]:
    sink = _Sink()
    with zipfile.ZipFile(sink, "w") as archive:
        for part in parts:
            entry = zipfile.ZipInfo(part.name, now.timetuple()[:6])
            entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=part.name.startswith("usage/")) as file:
                for piece in part.text:
                    file.write(piece.encode())
                    if len(sink.held) > 65_536:
                        yield sink.take()
    yield sink.take()
