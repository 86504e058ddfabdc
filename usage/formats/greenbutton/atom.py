"""Atom feeds and entries around ESPI resources, written piece by piece."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha1
from typing import NamedTuple
from uuid import NAMESPACE_URL
from xml.sax.saxutils import quoteattr

from lxml import etree

from usage.formats.columns import utc_stamp
from usage.formats.greenbutton.codes import ATOM
from usage.formats.xmltext import legal
from usage.series.periods import Period

CONTENT_TYPE = "application/atom+xml"

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NAMESPACE = NAMESPACE_URL.bytes
_NEEDS_ESCAPE = re.compile('[&<>"\n\r\t]').search


class Link(NamedTuple):
    href: str
    type: str
    rel: str = "related"


def item_link(kind: str, href: str, rel: str = "related") -> Link:
    return Link(href, f"espi-entry/{kind}", rel)


def collection_link(kind: str, href: str, rel: str = "related") -> Link:
    return Link(href, f"espi-feed/{kind}", rel)


def urn(name: str) -> str:
    """The Atom ID of whatever has this lasting name: its `uuid5`, in a third of the time."""
    digits = sha1(_NAMESPACE + name.encode(), usedforsecurity=False).hexdigest()
    variant = "89ab"[int(digits[16], 16) % 4]
    middle = f"{digits[8:12]}-5{digits[13:16]}-{variant}{digits[17:20]}"
    return f"urn:uuid:{digits[:8]}-{middle}-{digits[20:32]}"


@dataclass(slots=True, kw_only=True)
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
    own = _links(collection_link(kind, href, "self"), *links)
    yield (
        f'{_DECLARATION}<feed xmlns="{ATOM}">\n<id>{id}</id>{text_element("title", title)}'
        f"<updated>{utc_stamp(updated)}</updated>{own}\n"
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
    return (
        f"<entry{namespace}><id>{entry.id}</id>{_link(*item_link(entry.kind, entry.href, 'self'))}"
        f"{_shared_links(entry.kind, entry.up, *entry.related)}"
        f"{text_element('title', entry.title)}\n"
        f"<content>{entry.content()}</content>\n"
        f"<published>{utc_stamp(entry.published)}</published>"
        f"<updated>{utc_stamp(entry.updated)}</updated></entry>\n"
    )


@lru_cache(maxsize=64)
def _shared_links(kind: str, up: str, *related: Link) -> str:
    """They are the same for every block of a series."""
    return _links(collection_link(kind, up, "up"), *related)


def _links(*links: Link) -> str:
    return "".join(_link(*link) for link in links)


def _link(href: str, type: str, rel: str) -> str:
    quoted = quoteattr(href) if _NEEDS_ESCAPE(href) else f'"{href}"'
    return f'<link rel="{rel}" href={quoted} type="{type}"/>'
