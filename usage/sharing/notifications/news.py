"""What a third party is to be told, and the BatchList that tells it."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from django.urls import reverse
from lxml import etree

from usage.series.periods import EARLIEST, LATEST, Period, format_instant
from usage.sharing.changes import hull
from usage.sharing.cursors import Cursor
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import Receiver, ThirdParty
from usage.sharing.page_tokens import seal_cursor

TOPIC = "BatchList"
CONTENT_TYPE = "application/atom+xml"
MOST_NAMED = 100  # With more than this many of a kind, one URL stands for them all.

_NAMESPACE = "http://naesb.org/espi"


@dataclass(slots=True)
class News:
    since: int  # The last change before it.
    data: dict[int, Period] = field(default_factory=dict)  # By authorisation.
    authorisations: set[int] = field(default_factory=set)
    bulk: bool = False  # There may be more data than `data` names.
    withdrawals: bool = False

    def __bool__(self) -> bool:
        return bool(self.data or self.authorisations or self.bulk)

    def add_data(self, authorisation_id: int, period: Period) -> None:
        if authorisation_id in self.data or len(self.data) < MOST_NAMED:
            self.data[authorisation_id] = hull([period, self.data.get(authorisation_id, period)])
        else:
            self.bulk = True

    def take_in(self, other: Self) -> None:
        self.since = min(self.since, other.since)
        self.authorisations |= other.authorisations
        self.bulk |= other.bulk
        self.withdrawals |= other.withdrawals
        for pk, period in other.data.items():
            self.add_data(pk, period)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "data": [(pk, period.start, period.end) for pk, period in self.data.items()],
            "authorisations": sorted(self.authorisations)[: MOST_NAMED + 1],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        news = cls(**stored)
        news.data = {pk: Period(start, end) for pk, start, end in stored["data"]}
        news.authorisations = set(stored["authorisations"])
        return news


def batch_list(news: News, receiver: Receiver, *, site: str) -> str:
    urls = _openade if receiver.style == Receiver.Style.OPENADE else _green_button
    root = etree.Element(f"{{{_NAMESPACE}}}BatchList", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    for url in urls(news, receiver.third_party, site):
        etree.SubElement(root, f"{{{_NAMESPACE}}}resources").text = url
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True).decode()


def _openade(news: News, third_party: ThirdParty, site: str) -> list[str]:
    cursor = seal_cursor(third_party, Cursor(news.since))
    routes = ["openade-usage", *(["openade-withdrawals"] if news.withdrawals else [])]
    return [f"{site}{reverse(route)}?since={cursor}" for route in routes]


def _green_button(news: News, third_party: ThirdParty, site: str) -> list[str]:
    addresses = Addresses(third_party, site)
    if len(news.authorisations) > MOST_NAMED:
        urls = [f"{addresses.root}/Authorization"]
    else:
        urls = [addresses.authorization(pk) for pk in sorted(news.authorisations)]
    if news.bulk:
        return [*urls, addresses.bulk]
    return urls + [addresses.resource(pk) + _window(span) for pk, span in sorted(news.data.items())]


def _window(period: Period) -> str:
    if period.start <= EARLIEST or period.end >= LATEST:
        return ""
    start, end = format_instant(period.start), format_instant(period.end)
    return f"?published-min={start}&published-max={end}"
