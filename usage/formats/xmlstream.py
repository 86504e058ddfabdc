"""XML read from top to bottom in constant memory.

lxml builds the tree a chunk at a time, with no Python call per element. A reader descends it with
`children` and `text`, and whatever it has passed is dropped. An element is usually whole by the
time it is handed over; one that spans chunks is handed over still open, and parsed as it is read.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO, TypeAlias, cast

from lxml import etree

from usage.formats.decoding import text_chunks
from usage.formats.errors import Refusal

Element: TypeAlias = etree._Element

MAX_PROLOG = 1024 * 1024

_LONGEST_TEXT = 64 * 1024
_LAST_SHORT_LINE = 65_534
_DECLARATION = re.compile(r"\A[\s\ufeff]*<\?xml\s[^>]*\?>")
_PROLOG = re.compile(r"(?:\s+|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_POSITION = re.compile(r",? line \d+, column \d+$")


class Document:
    """An XML file. Read an element only through these methods, once, and before its sibling."""

    def __init__(self, stream: BinaryIO) -> None:
        chunks = map(_with_plain_line_ends, text_chunks(stream))
        head = _checked_head(chunks)
        self._chunks = chain([head], chunks)
        self._parser = _parser(_root_tag(head))
        self._ended = False
        self._feed()
        self.root = cast(Element, next(iter(self._parser.read_events()))[1])
        self._open = [self.root]

    def children(self, element: Element) -> Iterable[Element]:
        return self._stream(element) if element in self._open else element

    def batches(self, element: Element) -> Iterable[list[Element]]:
        """The children, many at a time. While a batch is in hand, they are the element's first."""
        return self._batches(element) if element in self._open else [list(element)]

    def text(self, element: Element) -> str:
        """The element's own text, without the space around it."""
        if element in self._open:
            return self._long_text(element)
        if len(element):
            return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()
        return (element.text or "").strip()

    def _long_text(self, element: Element) -> str:
        tails = ""
        for child in self._stream(element):
            if child in self._open:
                self._skip(child)
            tails = (tails + (child.tail or ""))[:_LONGEST_TEXT]
        return ((element.text or "") + tails).strip()

    def _stream(self, parent: Element) -> Iterator[Element]:
        return chain.from_iterable(self._batches(parent))

    def _batches(self, parent: Element) -> Iterator[list[Element]]:
        while not self._is_whole(parent):
            if len(parent) > 1:
                yield list(parent)[:-1]
                del parent[:-1]
            waiting = len(parent)
            self._advance()
            if waiting == len(parent) == 1 and not self._is_whole(parent):
                yield from self._hand_over_open(parent[0])
                del parent[0]
        yield list(parent)

    def _hand_over_open(self, element: Element) -> Iterator[list[Element]]:
        self._open.append(element)
        yield [element]
        self._skip(element)
        self._open.remove(element)

    def _skip(self, element: Element) -> None:
        """Parse to the end of `element`, keeping only the branch that is still being built."""
        while not self._is_whole(element):
            branch = element
            while len(branch):
                del branch[:-1]
                branch = branch[0]
            self._advance()

    def _is_whole(self, element: Element) -> bool:
        lineage = chain([element], element.iterancestors())
        return self._ended or any(each.getnext() is not None for each in lineage)

    def _advance(self) -> None:
        self._feed()
        for _ in self._parser.read_events():  # Elements named like the root would pile up.
            pass

    def _feed(self) -> None:
        chunk = next(self._chunks, None)
        if chunk is not None:
            _parse(self._parser, chunk)
            return
        self._ended = True
        try:
            self._parser.close()
        except etree.XMLSyntaxError as error:
            raise _malformed(error.msg, error.lineno, at_end=True) from None


def line_of(element: Element) -> int | None:
    """The line of the element's start tag. Ask before reading the children of a long element."""
    line = element.sourceline
    if not isinstance(line, int):
        return None
    if line <= _LAST_SHORT_LINE:
        return line
    # Further down, libxml2 numbers only text, by where it ends, and answers with the nearest.
    while not element.text and len(element):
        element = element[0]
    return line - (element.text or element.tail or "").count("\n")


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def tags(namespaces: Iterable[str], names: str) -> dict[object, str]:
    """Each of the space-separated `names`, by its full tag in each namespace ("" for none)."""
    return {
        f"{{{namespace}}}{name}" if namespace else name: name
        for namespace in namespaces
        for name in names.split()
    }


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _checked_head(chunks: Iterator[str]) -> str:
    """The text up to and beyond the root's start tag, so that no parser ever meets a DOCTYPE."""
    head = ""
    for chunk in chunks:
        head += chunk
        if len(head) > MAX_PROLOG:
            break
    # The text is decoded already, and the declaration may be wrong or follow blank lines.
    head = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), head)
    prolog = _PROLOG.match(head)
    end = prolog.end() if prolog else 0
    if head[end : end + 9].upper() == "<!DOCTYPE":
        raise Refusal(
            "a DOCTYPE is not allowed; send the meter data as XML without one, not a web page",
            head.count("\n", 0, end) + 1,
        )
    return head


def _root_tag(head: str) -> str:
    parser = _parser(None)
    for start in range(0, len(head), 1024):
        _parse(parser, head[start : start + 1024])
        for _, element in parser.read_events():
            return str(cast(Element, element).tag)
    raise _malformed("no root element was found", head.count("\n") + 1, at_end=True)


def _parser(root_tag: str | None) -> etree.XMLPullParser:
    return etree.XMLPullParser(
        events=("start",),
        tag=root_tag,
        encoding="utf-8",
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
        load_dtd=False,
        no_network=True,
    )


def _parse(parser: etree.XMLPullParser, text: str) -> None:
    try:
        parser.feed(text.encode("utf-8", "surrogatepass"))
    except etree.XMLSyntaxError as error:
        raise _malformed(error.msg, error.lineno) from None
    # An undeclared prefix does not stop the parser, and would hide its elements from the reader.
    for entry in parser.feed_error_log.filter_from_errors():
        raise _malformed(entry.message, entry.line)


def _malformed(message: str, line: int | None, *, at_end: bool = False) -> Refusal:
    fault = "is cut short or malformed" if at_end else "is malformed"
    detail = " ".join(_POSITION.sub("", message).split())[:200]
    return Refusal(f"the XML {fault} ({detail}); get a new copy of the file", line or None)
