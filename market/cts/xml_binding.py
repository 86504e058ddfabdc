"""The XML binding: a field is an element, and a list is that element repeated."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat
from xml.sax.saxutils import escape

from market.cts.schema import Field, Malformed, Prose, fields_of
from market.cts.trees import Tree

NAMESPACE = "urn:meterport:cts:1"
MAX_DEPTH = 16

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance "


def write(tree: Tree, payload: type) -> bytes:
    name, content = payload.__name__, "".join(_elements(tree))
    root = f'<{name} xmlns="{NAMESPACE}">{content}</{name}>'
    return ('<?xml version="1.0" encoding="UTF-8"?>\n' + _NOT_XML.sub("\ufffd", root)).encode()


def _elements(tree: Tree) -> Iterator[str]:
    for name, value in tree.items():
        for item in value if isinstance(value, list) else [value]:
            yield f"<{name}>"
            if isinstance(item, dict):
                yield from _elements(item)
            else:
                yield str(item).lower() if isinstance(item, bool) else escape(str(item))
            yield f"</{name}>"


def read(body: bytes, payload: type) -> Tree:
    root = _Parser().parse(body)
    if root.tag != payload.__name__:
        raise Malformed("body", f"its root must be {payload.__name__} in the namespace {NAMESPACE}")
    return _tree(root, payload, root.tag)


class _Parser:
    def __init__(self) -> None:
        self._builder = TreeBuilder()
        self._depth = 0

    def parse(self, body: bytes) -> Element:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._builder.data
        try:
            parser.Parse(body, True)
        except Malformed:
            raise
        except expat.ExpatError as error:
            raise Malformed("body", f"it is not XML ({error})") from None
        except (LookupError, ValueError):
            raise Malformed("body", "its encoding cannot be read; send UTF-8") from None
        return self._builder.close()

    def _doctype(self, *_: object) -> None:
        raise Malformed("body", "a DOCTYPE is not allowed")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        name = name.removeprefix(f"{NAMESPACE} ")
        if self._depth > MAX_DEPTH:
            raise Malformed("body", f"elements are nested more than {MAX_DEPTH} deep")
        if not all(key.startswith(_SCHEMA_INSTANCE) for key in attributes):
            raise Malformed("body", f"{name[:40]!r} has an attribute; fields are elements")
        self._builder.start(name, {})

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._builder.end(name.removeprefix(f"{NAMESPACE} "))


def _tree(element: Element, payload: type, path: str) -> Tree:
    if any(text and text.strip() for text in [element.text, *(child.tail for child in element)]):
        raise Malformed(path, "it must hold elements, not text")
    fields = {field.wire_name: field for field in fields_of(payload)}
    tree: Tree = {name: [] for name, f in fields.items() if f.is_list and not f.is_optional}
    for child in element:
        if (field := fields.get(child.tag)) is None:
            tree[child.tag] = None  # Loading the tree refuses it, by name.
        elif field.is_list:
            items = tree.setdefault(child.tag, [])
            items.append(_value(child, field, f"{path}.{child.tag}[{len(items)}]"))
        elif child.tag in tree:
            raise Malformed(f"{path}.{child.tag}", "it comes twice")
        else:
            tree[child.tag] = _value(child, field, f"{path}.{child.tag}")
    return tree


def _value(element: Element, field: Field, path: str) -> Any:
    if field.is_object:
        return _tree(element, field.kind, path)
    if len(element):
        raise Malformed(path, "it must hold text, not elements")
    text = element.text or ""
    if field.kind in (str, Prose):
        return text
    text = text.strip()
    if isinstance(field.kind, range) and _INTEGER.fullmatch(text):
        return int(text)
    return _BOOLEANS.get(text, text) if field.kind is bool else text
