"""The schema and the Atom rules of Green Button, as checks on a usage feed: `check(document)`."""

import re
from functools import cache
from uuid import UUID

from lxml import etree

from tests.samples import shared

NS = {"a": "http://www.w3.org/2005/Atom", "e": "http://naesb.org/espi"}
RULES = {}


def rule(function):
    RULES[function.__name__] = function
    return function


def parse(document):
    return etree.fromstring(document.encode() if isinstance(document, str) else document)


def check(document):
    """Apply every rule to a whole usage feed, and return its root."""
    root = parse(document)
    for one in RULES.values():
        one(root)
    return root


def find(element, path):
    return element.xpath(path, namespaces=NS)


def entries(root, kind="*"):
    return find(root, f"descendant-or-self::a:entry[a:content/{'' if kind == '*' else 'e:'}{kind}]")


def links(element, rel):
    return find(element, f"a:link[@rel='{rel}']/@href")


def readings(root):
    """Each reading's start, duration and value as written."""
    paths = ("e:timePeriod/e:start", "e:timePeriod/e:duration", "e:value")
    return [
        tuple(int(one.findtext(path, namespaces=NS)) for path in paths)
        for one in find(root, "//e:IntervalReading")
    ]


def _named_by(root, entry, kind):
    return [e for e in entries(root, kind) if links(e, "self")[0] in links(entry, "related")]


def _parents(root, entry, kind):
    return [e for e in entries(root, kind) if links(entry, "up")[0] in links(e, "related")]


def _children(root, entry, kind):
    return [e for e in entries(root, kind) if links(e, "up")[0] in links(entry, "related")]


def _distinct(items):
    return len(set(items)) == len(items)


@cache
def _schema():
    """All the schemas as one, with xml.xsd first so that none is fetched."""
    namespaces = {
        "xml": "http://www.w3.org/XML/1998/namespace",
        "atom": NS["a"],
        "espi": NS["e"],
        "customer": NS["e"] + "/customer",
    }
    folder = shared("schemas/espi").as_uri()
    imports = "".join(
        f'<import namespace="{uri}" schemaLocation="{folder}/{name}.xsd"/>'
        for name, uri in namespaces.items()
    )
    return etree.XMLSchema(
        parse(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>')
    )


@rule
def valid_against_the_schemas(root):
    for element in [root, *find(root, "//a:content/*")]:
        assert _schema().validate(element), _schema().error_log


@rule
def feed_has_id_title_updated_and_self(root):
    assert [len(find(root, f"a:{name}")) for name in ("id", "title", "updated")] == [1, 1, 1]
    assert len(links(root, "self")) == 1
    assert not find(root, "a:published | a:author")


@rule
def entries_have_their_parts_and_one_resource(root):
    parts = ["a:id", "a:title", "a:published", "a:updated", "a:content[not(@type)]/*"]
    for entry in entries(root):
        assert all(len(find(entry, part)) == 1 for part in parts)
        assert len(links(entry, "self")) == len(links(entry, "up")) == 1


@rule
def dates_are_utc(root):
    for text in find(root, "//a:published/text() | //a:updated/text()"):
        assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", text)


@rule
def ids_are_distinct_name_based_uuids(root):
    ids = find(root, "//a:id/text()")
    assert _distinct(ids)
    assert all(one.startswith("urn:uuid:") and UUID(one).version in (3, 5) for one in ids)


@rule
def self_is_distinct_and_up_is_its_collection(root):
    assert _distinct([links(entry, "self")[0] for entry in entries(root)])
    for entry in entries(root):
        assert re.fullmatch(re.escape(links(entry, "up")[0]) + "/[^/?]+", links(entry, "self")[0])


@rule
def links_have_rel_and_type(root):
    for link in find(root, "//a:entry/a:link"):
        assert link.get("rel") in ("self", "up", "related")
        shape, _, kind = link.get("type", "").partition("/")
        place = {"espi-feed": -1, "espi-entry": -2}.get(shape, 0)
        assert place
        assert link.get("href").split("/")[place] == kind


@rule
def usage_point_has_a_kind_and_one_local_time(root):
    for point in entries(root, "UsagePoint"):
        assert find(point, ".//e:ServiceCategory/e:kind")
        assert len(_named_by(root, point, "LocalTimeParameters")) == 1


@rule
def local_time_is_pointed_to(root):
    named = {href for point in entries(root, "UsagePoint") for href in links(point, "related")}
    assert all(links(one, "self")[0] in named for one in entries(root, "LocalTimeParameters"))


@rule
def meter_reading_has_a_point_a_type_and_blocks(root):
    for entry in entries(root, "MeterReading"):
        assert not find(entry, ".//e:MeterReading/*")
        assert len(_parents(root, entry, "UsagePoint")) == 1
        assert len(_named_by(root, entry, "ReadingType")) == 1
        assert _children(root, entry, "IntervalBlock")


@rule
def reading_type_has_its_fields(root):
    for one in find(root, "//e:ReadingType"):
        names = ["intervalLength", "kind", "powerOfTenMultiplier", "uom"]
        assert all(find(one, f"e:{name}") for name in names)
        assert find(one, "e:phase") or not find(one, "e:commodity[. = 1]")
        assert abs(int(find(one, "string(e:powerOfTenMultiplier)"))) in (0, 1, 2, 3, 6, 9, 12)


@rule
def block_has_a_parent_and_starts_with_its_first_reading(root):
    for entry in entries(root, "IntervalBlock"):
        assert len(_parents(root, entry, "MeterReading")) == 1
        starts = find(entry, ".//e:timePeriod/e:start/text()")
        assert find(entry, ".//e:interval/e:start/text()") == starts[:1]
        assert not find(entry, ".//e:IntervalReading[not(e:timePeriod and e:value)]")


@rule
def starts_do_not_repeat(root):
    for entry in entries(root, "MeterReading"):
        blocks = _children(root, entry, "IntervalBlock")
        for path in (".//e:interval/e:start/text()", ".//e:timePeriod/e:start/text()"):
            assert _distinct([start for block in blocks for start in find(block, path)])


@rule
def summary_belongs_to_one_point(root):
    for entry in entries(root, "UsageSummary"):
        assert len(_parents(root, entry, "UsagePoint")) == 1
        assert len(_named_by(root, entry, "UsagePoint")) == 1
