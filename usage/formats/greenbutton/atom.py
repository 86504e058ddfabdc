"""Atom feeds and entries around ESPI resources, written piece by piece."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import NAMESPACE_URL, uuid5
from xml.sax.saxutils import quoteattr

from lxml import etree

from usage.formats.greenbutton.codes import ATOM
from usage.formats.xmltext import legal
from usage.series.periods import Period, format_instant

CONTENT_TYPE = "application/atom+xml"

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


class Link(NamedTuple):
    href: str
    type: str
    rel: str = "related"


def item_link(kind: str, href: str, rel: str = "related") -> Link:
    return Link(href, f"espi-entry/{kind}", rel)


def collection_link(kind: str, href: str, rel: str = "related") -> Link:
    return Link(href, f"espi-feed/{kind}", rel)


def urn(name: str) -> str:
    """The Atom ID of whatever has this lasting name."""
    return uuid5(NAMESPACE_URL, name).urn


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One resource, whose XML `content` is made only when the entry is written."""

    kind: str  # The resource's element, such as IntervalBlock.
    id: str
    href: str  # The self link: the up link, a slash and an identifier.
    content: Callable[[], str]
    published: int
    updated: int
    title: str = ""
    related: Sequence[Link] = ()
    period: Period | None = None  # The time that a block or a bill covers.
    count: int = 0  # Of a block's readings.
    updated_within: int = 1  # It changed in this many seconds from `updated`.

    @property
    def up(self) -> str:
        return self.href.rpartition("/")[0]

    @property
    def changed(self) -> Period:
        """When it last changed, as nearly as the caller may know. Filter by overlap with this."""
        return Period(self.updated, self.updated + self.updated_within)


def feed(
    entries: Iterable[Entry],
    *,
    id: str,
    title: str,
    href: str,
    updated: int,
    kind: str = "Batch",
    links: Sequence[Link] = (),
) -> Iterator[str]:
    """The closing tag comes last of all, so a failure never leaves a whole document."""
    own = _links([collection_link(kind, href, "self"), *links])
    yield (
        f'{_DECLARATION}<feed xmlns="{ATOM}">\n<id>{id}</id>{text_element("title", title)}'
        f"<updated>{format_instant(updated)}</updated>{own}\n"
    )
    yield from map(_entry, entries)
    yield "</feed>\n"


def bare_entry(entry: Entry) -> str:
    """A document of one entry."""
    return _DECLARATION + _entry(entry, f' xmlns="{ATOM}"')


def text_element(name: str, text: str) -> str:
    if not text:
        return f"<{name}/>"
    element = etree.Element(name)
    element.text = legal(text)
    return etree.tostring(element, encoding="unicode")


def _entry(entry: Entry, namespace: str = "") -> str:
    own = item_link(entry.kind, entry.href, "self"), collection_link(entry.kind, entry.up, "up")
    return (
        f"<entry{namespace}><id>{entry.id}</id>"
        f"{_links([*own, *entry.related])}{text_element('title', entry.title)}\n"
        f"<content>{entry.content()}</content>\n"
        f"<published>{format_instant(entry.published)}</published>"
        f"<updated>{format_instant(entry.updated)}</updated></entry>\n"
    )


def _links(links: Iterable[Link]) -> str:
    return "".join(
        f'<link rel="{link.rel}" href={quoteattr(link.href)} type="{link.type}"/>' for link in links
    )
