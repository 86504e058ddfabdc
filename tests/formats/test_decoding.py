import pytest

from tests.factories import import_bytes


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "encoding", "warned"),
    [("Иванов", "cp1251", True), ("Иванов", "utf-8", False), ("Conceição", "cp1252", False)],
)
def test_text_that_does_not_look_western_gets_a_notice(name, encoding, warned):
    report = import_bytes(f"customer id,name\n1,{name}\n".encode(encoding))
    assert report.refusal is None
    assert any("line 2" in text and "Windows-1252" in text for text in report.warnings) == warned
