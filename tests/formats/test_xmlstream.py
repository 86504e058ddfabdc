import io

import pytest

from tests.formats.documents import T0, ade_reading, openade
from tests.formats.reading import only, readings_in, records_of, refusal_of
from usage.formats import decoding, xmlstream
from usage.formats.records import PointRecord
from usage.formats.xmlstream import Document

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_is_read_even_after_blank_lines(encoding):
    text = f'\r\n\r\n<?xml version="1.0" encoding="{encoding}"?>' + openade(ade_reading())
    (point,) = only(PointRecord, records_of(text.encode(encoding)))
    assert (point.name, point.line) == ("Café", 5)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_doctype_is_refused_in_any_encoding(encoding):
    text = '<?xml version="1.0"?>\n<!-- <a> -->\n<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'
    refusal = refusal_of(text.encode(encoding))
    assert "DOCTYPE" in refusal.cause
    assert refusal.line == 3


def test_comments_and_unknown_elements_may_lie_inside_a_value():
    value = "1<!-- <!DOCTYPE -->2<?note?>3<![CDATA[4]]><x>9</x>5"
    assert readings_in(records_of(openade(ade_reading(value=value))))[0].value == 12345


@pytest.mark.parametrize("fault", ["<a></b>", "&nbsp;", "<p:a/>", "\0", "a & b"])
def test_malformed_xml_is_refused_with_its_line(fault):
    refusal = refusal_of(openade(ade_reading() + ade_reading(extra=fault)))
    assert "malformed" in refusal.cause
    assert refusal.line == 5


def test_a_file_cut_at_any_point_is_refused():
    data = openade(ade_reading()).encode()
    assert all(refusal_of(data[:length]).line for length in range(1, len(data)))


def test_bytes_that_are_not_in_the_encoding_are_refused_with_their_line():
    assert str(refusal_of(openade("").encode("cp1252"))).startswith("line 3: the text is not valid")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("reading", "offset"),
    [
        (ade_reading(value="x"), 0),
        (ade_reading(value=""), 0),
        (ade_reading(end=T0 - 1), 0),
        (ade_reading(end=T0 - 1).replace("><", ">\n\n  <"), 0),
        (ade_reading(value="x").replace("><", ">\n  <"), 3),
        (ade_reading(value="").replace("><value></value>", ">\n<value/>\n"), 1),
    ],
)
def test_lines_are_right_beyond_65535(reading, offset, end):
    text = openade("<x/>\n" * 70_000 + reading).replace("\n", end)
    assert refusal_of(text).line == 70_004 + offset


@pytest.mark.parametrize("size", [5, 17, 64, 301])
def test_where_the_chunks_fall_changes_nothing(monkeypatch, size):
    extra = "<x><value>9</value><y/></x><ReadingQuality><quality>raw</quality></ReadingQuality>"
    text = openade(
        "".join(ade_reading(T0 + n, T0 + n + 1, f"{n}<x>9</x>1<x/>2", extra) for n in range(9))
    )
    expected = records_of(text)
    monkeypatch.setattr(decoding, "CHUNK", size)
    monkeypatch.setattr(xmlstream, "MAX_PROLOG", 200)
    assert records_of(text) == expected


def test_what_has_been_passed_is_dropped():
    many = "<r>0123456789</r>" * 150_000
    document = Document(io.BytesIO(f"<a><skip><x>{many}</x></skip><b>{many}</b></a>".encode()))
    sizes = []
    for child in document.children(document.root):
        if child.tag == "b":
            for number, _ in enumerate(document.children(child)):
                if number % 10_000 == 0:
                    sizes.append(sum(1 for _ in document.root.iter()))
    assert number == 149_999
    assert max(sizes[1:]) < 10_000


@pytest.mark.parametrize("content", [b"", b" \n", b"%PDF-1.7\xff", b"<html/>"])
def test_other_content_is_refused_with_what_is_accepted(content):
    assert "OpenADE, Green Button or Streams XML, NEM12" in refusal_of(content).cause
