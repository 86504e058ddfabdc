"""The JSON Schema, the XSD and the SBE schema, each derived from the declarations."""

import json
from collections.abc import Iterator
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from market.cts import sbe_layout
from market.cts.registry import messages
from market.cts.sbe_layout import Block
from market.cts.schema import MAX_STRING, Field, Prose, Time, Words, fields_of
from market.cts.xml_binding import NAMESPACE

_DURATION = "PT([0-9]+H)?([0-9]+M)?([0-9]+S)?"


def json_schema() -> bytes:
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A CTS message",
        "type": "object",
        "properties": {
            one.__name__: {"$ref": f"#/$defs/{one.__name__}"} for one in messages().values()
        },
        "additionalProperties": False,
        "minProperties": 1,
        "maxProperties": 1,
        "$defs": {one.__name__: _json_object(fields_of(one)) for one in messages().values()},
    }
    return json.dumps(schema, indent=2).encode()


def _json_object(fields: tuple[Field, ...]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {
            f.wire_name: {"type": "array", "items": _json_type(f)} if f.is_list else _json_type(f)
            for f in fields
        },
        "required": [f.wire_name for f in fields if not f.is_optional],
        "additionalProperties": False,
    }


def _json_type(field: Field) -> dict[str, Any]:
    kind = field.kind
    if field.is_object:
        return {"$ref": f"#/$defs/{kind.__name__}"}
    if isinstance(kind, range):
        return {"type": "integer", "minimum": kind.start, "maximum": kind.stop - 1}
    plain: dict[Any, dict[str, Any]] = {
        bool: {"type": "boolean"},
        str: {"type": "string", "minLength": 1, "maxLength": MAX_STRING},
        Prose: {"type": "string"},
        Time.INSTANT: {"type": "string", "format": "date-time"},
        Time.DURATION: {"type": "string", "pattern": f"^{_DURATION}$"},
    }
    return plain.get(kind) or {"enum": _words(kind)}


def _words(kind: Any) -> list[str]:
    if isinstance(kind, Words):
        return [*kind.known, *map(str.upper, kind.known)]
    return [member.value for member in kind]


def xsd() -> bytes:
    namespaces = {"xmlns:xs": "http://www.w3.org/2001/XMLSchema", "xmlns": NAMESPACE}
    root = Element(
        "xs:schema", namespaces, targetNamespace=NAMESPACE, elementFormDefault="qualified"
    )
    for payload in messages().values():
        SubElement(root, "xs:element", name=payload.__name__, type=payload.__name__)
        fields = SubElement(
            SubElement(root, "xs:complexType", name=payload.__name__), "xs:sequence"
        )
        for field in fields_of(payload):
            _xsd_element(fields, field)
    return _document(root)


def _xsd_element(parent: Element, field: Field) -> None:
    element = SubElement(parent, "xs:element", name=field.wire_name)
    if field.is_optional or field.is_list:
        element.set("minOccurs", "0")
    if field.is_list:
        element.set("maxOccurs", "unbounded")
    if field.is_object:
        element.set("type", field.kind.__name__)
        return
    base, facets = _xsd_type(field.kind)
    if not facets:
        element.set("type", base)
        return
    restriction = SubElement(SubElement(element, "xs:simpleType"), "xs:restriction", base=base)
    for facet, value in facets:
        SubElement(restriction, f"xs:{facet}", value=str(value))


def _xsd_type(kind: Any) -> tuple[str, list[tuple[str, Any]]]:
    if isinstance(kind, range):
        return "xs:long", [("minInclusive", kind.start), ("maxInclusive", kind.stop - 1)]
    plain: dict[Any, tuple[str, list[tuple[str, Any]]]] = {
        bool: ("xs:boolean", []),
        str: ("xs:string", [("minLength", 1), ("maxLength", MAX_STRING)]),
        Prose: ("xs:string", []),
        Time.INSTANT: ("xs:dateTime", []),
        Time.DURATION: ("xs:duration", [("pattern", _DURATION)]),
    }
    return plain.get(kind) or ("xs:token", [("enumeration", word) for word in _words(kind)])


def sbe_schema() -> bytes:
    root = Element(
        "sbe:messageSchema",
        {"xmlns:sbe": "http://fixprotocol.io/2016/sbe"},
        package="meterport.cts",
        id=str(sbe_layout.SCHEMA_ID),
        version=str(sbe_layout.VERSION),
        byteOrder="littleEndian",
    )
    _sbe_types(SubElement(root, "types"))
    for payload, template in sbe_layout.TEMPLATES.items():
        block, ids = sbe_layout.layout_of(payload), map(str, count(1))
        message = SubElement(root, "sbe:message", name=payload.__name__, id=str(template))
        _sbe_block(message, block, ids)
        for group in _groups(block):
            names = {"name": group.name, "id": next(ids), "dimensionType": "groupSizeEncoding"}
            _sbe_block(SubElement(message, "group", names), group, ids)
    return _document(root)


def _groups(block: Block) -> Iterator[Block]:
    for group in block.groups:
        yield group
        yield from _groups(group)


def _sbe_block(element: Element, block: Block, ids: Iterator[str]) -> None:
    element.set("blockLength", str(block.row.size))
    if block.has_parent_index:
        SubElement(element, "field", name="parent", id=next(ids), type="RowIndex")
    for column in block.columns:
        SubElement(element, "field", name=column.name, id=next(ids), type=column.type_name)


def _sbe_types(types: Element) -> None:
    for name, parts in {
        "messageHeader": ["blockLength", "templateId", "schemaId", "version"],
        "groupSizeEncoding": ["blockLength", "numInGroup"],
    }.items():
        composite = SubElement(types, "composite", name=name)
        for part in parts:
            SubElement(composite, "type", name=part, primitiveType="uint16")
    SubElement(types, "type", name="RowIndex", primitiveType="uint16")
    for name, width in sbe_layout.TEXT_WIDTHS.items():
        SubElement(types, "type", name=name, primitiveType="char", length=str(width))
    for name in ("Integer", "Instant", "Duration"):
        null = str(sbe_layout.NO_INTEGER)
        SubElement(
            types, "type", name=name, primitiveType="int64", presence="optional", nullValue=null
        )
    null = str(sbe_layout.NO_CHOICE)
    SubElement(
        types, "type", name="Choice", primitiveType="uint8", presence="optional", nullValue=null
    )
    roots = [sbe_layout.layout_of(payload) for payload in sbe_layout.TEMPLATES]
    columns = [one for root in roots for block in (root, *_groups(root)) for one in block.columns]
    for name, choices in {one.type_name: one.choices for one in columns if one.choices}.items():
        enum = SubElement(types, "enum", name=name, encodingType="Choice")
        for index, choice in enumerate(choices):
            SubElement(enum, "validValue", name=str(choice)).text = str(index)


def _document(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode").encode()


DOCUMENTS = {
    "cts.schema.json": (json_schema, "application/schema+json"),
    "cts.xsd": (xsd, "application/xml"),
    "cts.sbe.xml": (sbe_schema, "application/xml"),
}
