"""Where uploaded files are kept: in the home folder, or in S3-compatible storage."""

import re
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, NoReturn
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting

_OPTIONS = {
    "BUCKET": "bucket_name",
    "ENDPOINT": "endpoint_url",
    "REGION": "region_name",
    "ACCESS_KEY": "access_key",
    "SECRET_KEY": "secret_key",
    "PREFIX": "location",
}
_SHAPES = {
    "BUCKET": (r"[\w.-]{3,255}", "a bucket's name alone, such as meterport-uploads"),
    "REGION": (r"[A-Za-z0-9]+(-[A-Za-z0-9]+)*", "a region's name, such as eu-west-1"),
    "PREFIX": (r"(\w[\w.-]*/)*\w[\w.-]*/?", "folders inside the bucket, such as meterport/live"),
}


def _refuse_s3(name: str, reason: str) -> NoReturn:
    raise ImproperlyConfigured(f"METERPORT_S3_{name}: {reason}")


def _is_endpoint(url: str) -> bool:
    with suppress(ValueError):
        parts = urlsplit(url)
        named = re.fullmatch(r"[a-z0-9.:-]+", parts.hostname or "") and parts.port != 0
        return bool(named) and parts.scheme in ("http", "https") and parts.username is None
    return False


def _file_store() -> dict[str, Any]:
    given = {name: text for name in _OPTIONS if (text := setting(f"METERPORT_S3_{name}"))}
    if not given:
        return {"BACKEND": "usage.intake.stores.disk.DiskStorage"}
    if "BUCKET" not in given:
        _refuse_s3("BUCKET", f"it must be set, since METERPORT_S3_{next(iter(given))} is")
    for name, other in (("ACCESS_KEY", "SECRET_KEY"), ("SECRET_KEY", "ACCESS_KEY")):
        if other in given and name not in given:
            _refuse_s3(name, f"it must be set, since METERPORT_S3_{other} is")
    for name, (shape, wanted) in _SHAPES.items():
        if name in given and not re.fullmatch(shape, given[name], re.ASCII):
            _refuse_s3(name, f"give {wanted}")
    if "ENDPOINT" in given and not _is_endpoint(given["ENDPOINT"]):
        _refuse_s3("ENDPOINT", "give an address such as https://s3.example.com, with no password")
    if not (find_spec("storages") and find_spec("boto3")):
        _refuse_s3("BUCKET", "it needs the s3 extra: run pip install '.[s3]' in Meterport's folder")
    return {
        "BACKEND": "usage.intake.stores.bucket.BucketStorage",
        "OPTIONS": {_OPTIONS[name]: text for name, text in given.items()},
    }


METERPORT_S3_BUCKET = setting("METERPORT_S3_BUCKET")
STORAGES = {
    "default": _file_store(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
