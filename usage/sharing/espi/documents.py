"""Atom documents as answers.

A feed is written to a temporary file and streamed from there. So it comes from one moment of the
database and is logged before it leaves, and a slow client holds no transaction open.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import chain, islice
from tempfile import SpooledTemporaryFile
from typing import IO

from django.conf import settings

from usage.formats.greenbutton import atom
from usage.formats.greenbutton.atom import Entry, Link
from usage.series.periods import Period, to_instant

ROUTE = "Green Button"  # As the customer's log names it.
ACCOUNT_ROUTE = f"{ROUTE} account details"

_IN_MEMORY = 4 * 2**20
_PIECE = 2**17
_CERTIFICATES = "https://cert.greenbuttonalliance.org/certificate/"


@dataclass(slots=True)
class Page:
    """Written entries, which need the database no more."""

    body: IO[str]
    has_more: bool = False
    # For the log, by each UsagePoint's href: how many readings it holds, and of what times.
    readings: Counter[str] = field(default_factory=Counter)
    periods: dict[str, list[Period]] = field(default_factory=lambda: defaultdict(list))

    def feed(
        self, *, href: str, name: str, kind: str, now: datetime, links: Sequence[Link] = ()
    ) -> Iterator[str]:
        head, _ = atom.feed(
            (),
            id=atom.urn(name),
            title=f"Green Button {kind}",
            href=href,
            updated=to_instant(now),
            kind=kind,
            links=[*_certificate(), *links],
        )
        return chain([head], self._pieces())

    def note(self, entry: Entry) -> Entry:
        if entry.count and entry.period is not None:
            point, start = point_of(entry), entry.period.start
            self.readings[point] += entry.count
            periods = self.periods[point]
            if periods and periods[-1].end == start:
                start = periods.pop().start
            periods.append(Period(start, max(entry.period.end, entry.period.start + 1)))
        return entry

    def _pieces(self) -> Iterator[str]:
        with self.body:
            self.body.seek(0)
            yield from iter(partial(self.body.read, _PIECE), "")


def write_page(entries: Iterable[Entry], *, skip: int = 0, limit: int | None = None) -> Page:
    page = Page(SpooledTemporaryFile(_IN_MEMORY, "w+", encoding="utf-8", newline=""))  # noqa: SIM115
    rest = islice(entries, skip, None)
    pieces = atom.feed(map(page.note, islice(rest, limit)), id="", title="", href="", updated=0)
    next(pieces)  # The real head waits until it is known whether there is a next page.
    for piece in pieces:
        page.body.write(piece)
    page.has_more = bool(limit) and next(rest, None) is not None
    return page


def point_of(entry: Entry) -> str:
    """The href of the UsagePoint that an entry is or lies under, or else nothing."""
    before, found, after = entry.href.partition("/UsagePoint/")
    return found and before + found + after.partition("/")[0]


def certified(entry: Entry) -> Entry:
    return replace(entry, related=[*entry.related, *_certificate()])


def _certificate() -> list[Link]:
    name = settings.GREEN_BUTTON_CERTIFICATE
    return [Link(_CERTIFICATES + name, "text/html")] if name else []
