"""Atom documents as answers.

A feed is written in full before it is sent. So it comes from one moment of the
database and is logged before it leaves, and a slow client holds no transaction open.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from itertools import islice

from django.conf import settings

from usage.exporting.sending import Spool, encoded
from usage.formats.greenbutton import atom
from usage.formats.greenbutton.atom import Entry, Link
from usage.series.periods import Period, to_instant

ROUTE = "Green Button"  # As the customer's log names it.
ACCOUNT_ROUTE = f"{ROUTE} account details"

_CERTIFICATES = "https://cert.greenbuttonalliance.org/certificate/"


@dataclass(slots=True)
class Page:
    """Written entries, which need the database no more."""

    body: Spool = field(default_factory=lambda: Spool(()))
    has_more: bool = False
    # For the log, by each UsagePoint's href: how many readings it holds, and of what times.
    readings: Counter[str] = field(default_factory=Counter)
    periods: dict[str, list[Period]] = field(default_factory=lambda: defaultdict(list))

    def feed(
        self, *, href: str, name: str, kind: str, now: datetime, links: Sequence[Link] = ()
    ) -> Spool:
        head, _ = atom.feed(
            (),
            id=atom.urn(name),
            title=f"Green Button {kind}",
            href=href,
            updated=to_instant(now),
            kind=kind,
            links=[*_certificate(), *links],
        )
        self.body.prepend(head.encode())
        return self.body

    def note(self, entry: Entry) -> Entry:
        if entry.count and entry.period is not None:
            point, start = _point_above(entry.up), entry.period.start
            self.readings[point] += entry.count
            periods = self.periods[point]
            if periods and periods[-1].end == start:
                start = periods.pop().start
            periods.append(Period(start, max(entry.period.end, entry.period.start + 1)))
        return entry


def write_page(entries: Iterable[Entry], *, skip: int = 0, limit: int | None = None) -> Page:
    page = Page()
    rest = islice(entries, skip, None)
    pieces = atom.feed(map(page.note, islice(rest, limit)), id="", title="", href="", updated=0)
    next(pieces)  # The real head waits until it is known whether there is a next page.
    page.body = Spool(encoded(pieces))
    page.has_more = bool(limit) and next(rest, None) is not None
    return page


def point_of(entry: Entry) -> str:
    """The href of the UsagePoint that an entry is or lies under, or else nothing."""
    return _point_above(entry.href)


@lru_cache(maxsize=16)
def _point_above(href: str) -> str:
    before, found, after = href.partition("/UsagePoint/")
    return found and before + found + after.partition("/")[0]


def certified(entry: Entry) -> Entry:
    return replace(entry, related=[*entry.related, *_certificate()])


def _certificate() -> list[Link]:
    name = settings.GREEN_BUTTON_CERTIFICATE
    return [Link(_CERTIFICATES + name, "text/html")] if name else []
