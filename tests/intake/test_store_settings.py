import runpy
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.settings import storage


def start_with(monkeypatch, **given):
    for name in ("BUCKET", "ENDPOINT", "REGION", "ACCESS_KEY", "SECRET_KEY", "PREFIX"):
        monkeypatch.setenv(f"METERPORT_S3_{name}", given.get(name, ""))
    runpy.run_path(storage.__file__)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"REGION": "eu-west-1"}, "BUCKET"),
        ({"BUCKET": "s3://uploads"}, "BUCKET"),
        ({"BUCKET": "uploads", "ACCESS_KEY": "a"}, "SECRET_KEY"),
        ({"BUCKET": "uploads", "SECRET_KEY": "hush"}, "ACCESS_KEY"),
        ({"BUCKET": "uploads", "ENDPOINT": "127.0.0.1:9000"}, "ENDPOINT"),
        ({"BUCKET": "uploads", "ENDPOINT": "http://a:hush@127.0.0.1"}, "ENDPOINT"),
        ({"BUCKET": "uploads", "PREFIX": "../other"}, "PREFIX"),
        ({"BUCKET": "uploads", "REGION": "west 1"}, "REGION"),
    ],
)
def test_an_incomplete_or_wrong_setting_is_named(monkeypatch, given, named):
    with pytest.raises(ImproperlyConfigured, match=f"^METERPORT_S3_{named}: ") as refusal:
        start_with(monkeypatch, **given)
    assert "hush" not in str(refusal.value)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "storages", None)
    with pytest.raises(ImproperlyConfigured, match=r"METERPORT_S3_BUCKET: .* s3 extra"):
        start_with(monkeypatch, BUCKET="uploads")
